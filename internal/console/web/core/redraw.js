// Whatever changes state asks for a redraw. Requests that come together make one.

const changes = new EventTarget();
let scheduled = false;

/** @param {() => void} draw */
export function onRedraw(draw) {
  changes.addEventListener('redraw', draw);
}

export function redraw() {
  if (scheduled) return;
  scheduled = true;
  // Not an animation frame: a hidden tab gets none, and its title must still show an emergency.
  setTimeout(() => {
    scheduled = false;
    changes.dispatchEvent(new Event('redraw'));
  }, 15);
}
