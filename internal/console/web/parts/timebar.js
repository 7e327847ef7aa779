// The time controls at the foot of every page.

import {DAY, MINUTE, SECOND, civil, fullTime, iso, millis, now} from '../core/clock.js';
import {h} from '../core/dom.js';
import {duration} from '../core/format.js';
import {STEPS, moment, player, replaying, seek, seekTyped, span, step, togglePlay} from '../core/moment.js';
import {read} from '../core/reads.js';
import {redraw} from '../core/redraw.js';
import {SPANS, amend, here} from '../core/route.js';
import {choice, iconButton, prompt} from './controls.js';

const MAX_MARKS = 200;

/** The end of the slider while the moment is further back than one span. @type {number | undefined} */
let anchor;
let copied = -Infinity;

/** The slider stays put while the moment is on it, so that it does not run from under the hand. */
function range() {
  const at = moment();
  if (at >= now() - span() - MINUTE) anchor = undefined;
  else if (anchor === undefined || at > anchor || at < anchor - span()) anchor = at + span() / 2;
  const to = Math.floor((anchor ?? now()) / SECOND) * SECOND;
  return {from: to - span(), to};
}

export function timebar() {
  return h('footer.timebar', {id: 'time', tabindex: -1, 'aria-label': 'Time'},
    !!player.problem && h('p.problem', {role: 'alert'}, player.problem),
    h('div.buttons', {},
      iconButton('back', 'Step back', () => step(-1)),
      player.playing || !replaying() ? iconButton('pause', 'Pause', pause) : iconButton('play', 'Play', togglePlay),
      iconButton('forward', 'Step forward', () => step(1), !replaying()),
      choice('Length of a step, and of a second of play', STEPS.map((ms) => [String(ms), `Step ${duration(ms)}`]), String(player.step),
        (ms) => (player.step = Number(ms)))),
    slider(),
    h('div.buttons', {},
      h('button.go-live', {'aria-pressed': !replaying(), onclick: () => seek()}, 'Live'),
      choice('Span of the slider, charts and lists', Object.entries(SPANS).map(([name, ms]) => [name, `Span ${duration(ms)}`]),
        Object.keys(SPANS).find((name) => SPANS[name] === span()) ?? '', (name) => amend({span: name})),
      prompt('.goto', {'aria-label': 'Go to a time', placeholder: '14:05, 15m ago…', title: 'Go to a time: 2026-03-02 10:00, yesterday 14:00, 15m ago'},
        (text, form) => void seekTyped(text).then(() => player.problem || form.reset())),
      h('a.button.permalink', {href: here({at: iso(Math.floor(moment()))}), onclick: copyLink, title: 'A link to this page at this moment'},
        performance.now() - copied < 2 * SECOND ? 'Copied' : 'Copy link')));
}

function pause() {
  if (replaying()) togglePlay();
  else seek(now() - 1);
}

function slider() {
  const {from, to} = range();
  const when = anchor === undefined ? {from: `${span() / SECOND}s ago`} : {from: iso(Math.max(SECOND, from)), to: iso(to)};
  const incidents = read('incidents', {limit: MAX_MARKS, order: 'newest'}, {when, every: anchor === undefined ? 10 * SECOND : undefined});
  const share = (/** @type {number} */ t) => Math.min(100, Math.max(0, (100 * (t - from)) / span()));
  const marks = (incidents.data?.items ?? []).map((e) => {
    const [start, end] = [share(millis(e.opened)), share(e.ended ? millis(e.ended) : now())];
    return h('i', {style: {left: `${start.toFixed(2)}%`, width: `${(end - start).toFixed(2)}%`}});
  });
  const label = (/** @type {number} */ t) => {
    const {date, time} = civil(t);
    return span() >= DAY || date !== civil(now()).date ? `${date} ${time.slice(0, 5)}` : time.slice(0, 5);
  };
  const seconds = span() / SECOND;
  const oninput = (/** @type {{target: HTMLInputElement}} */ {target}) =>
    seek(anchor === undefined && target.valueAsNumber >= seconds ? Infinity : from + target.valueAsNumber * SECOND);
  return h('div.slider', {},
    h('span.note', {}, label(from)),
    h('div.track', {title: 'Drag to go back in time. The marks are emergencies.'}, h('div.marks', {'aria-hidden': true}, marks),
      h('input', {
        type: 'range', min: 0, max: seconds, value: replaying() ? Math.round((moment() - from) / SECOND) : seconds,
        'aria-label': 'Moment shown', 'aria-valuetext': replaying() ? fullTime(moment()) : 'Live', oninput, onkeydown,
      })),
    h('span.note', {}, anchor === undefined ? 'now' : label(to)));
}

/** @param {KeyboardEvent} event */
function onkeydown(event) {
  const act = {ArrowLeft: () => step(-1), ArrowRight: () => step(1), End: () => seek(), ' ': pause}[event.key];
  if (!act || event.altKey) return;
  event.preventDefault();
  act();
}

/** Without a clipboard, as over plain HTTP, the link is followed and stands in the address bar. @param {MouseEvent} event */
function copyLink(event) {
  if (!navigator.clipboard || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const {href} = /** @type {HTMLAnchorElement} */ (event.currentTarget);
  navigator.clipboard.writeText(href).then(() => {
    copied = performance.now();
    redraw();
  }, () => location.assign(href));
}
