// Light or dark: the system's choice, until the user makes one.

const KEY = 'cchmon.theme';
const system = matchMedia('(prefers-color-scheme: light)');
let chosen = withStorage((storage) => storage.getItem(KEY));

/** A kiosk may forbid storage. @template T @param {(storage: Storage) => T} use */
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function apply() {
  document.documentElement.dataset.theme = chosen ?? (system.matches ? 'light' : 'dark');
}

export function toggleTheme() {
  const other = document.documentElement.dataset.theme === 'light' ? 'dark' : 'light';
  chosen = other;
  withStorage((storage) => storage.setItem(KEY, other));
  apply();
}

system.addEventListener('change', apply);
apply();
