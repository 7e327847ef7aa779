// The address bar holds the page, the moment and the span, so that any view can be linked to.

import {withQuery} from './api.js';
import {DAY, HOUR, MINUTE, iso} from './clock.js';
import {redraw} from './redraw.js';

/** @type {Record<string, number>} */
export const SPANS = {'15m': 15 * MINUTE, '1h': HOUR, '6h': 6 * HOUR, '24h': DAY, '7d': 7 * DAY, '30d': 30 * DAY};
const DEFAULT_SPAN = '1h';
const RFC3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

function parse() {
  const query = new URLSearchParams(location.search);
  const [, page = '', ...id] = location.pathname.split('/').map(decode);
  const at = query.get('at') ?? '';
  const span = query.get('span') ?? '';
  const moment = RFC3339.test(at) ? Date.parse(at) : NaN;
  return {
    page,
    id: id.join('/'),
    network: query.get('network') ?? '',
    q: query.get('q') ?? '',
    span: Object.hasOwn(SPANS, span) ? span : DEFAULT_SPAN,
    /** The moment replayed, or undefined while live. */
    at: Number.isNaN(moment) ? undefined : moment,
    /** A moment in a form that only the server can read. */
    typed: Number.isNaN(moment) ? at : '',
  };
}

/** @param {string} segment */
function decode(segment) {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export const route = parse();

/** An address that keeps the moment and span, unless params names others. @param {string} path @param {import('./api.js').Params} [params] */
export function href(path, params = {}) {
  const at = route.at === undefined ? undefined : iso(route.at);
  return withQuery(path, {at, span: route.span === DEFAULT_SPAN ? undefined : route.span, ...params});
}

/** The address of this page. @param {import('./api.js').Params} [params] */
export const here = (params) => href(location.pathname, {network: route.network, q: route.q, ...params});

let pendingWrite = 0;

/** Changes the view without a new entry in the browser's history. @param {Partial<typeof route>} change */
export function amend(change) {
  Object.assign(route, change);
  // Browsers ration writes to the history, and a dragged slider would use up the ration.
  pendingWrite ||= setTimeout(() => {
    pendingWrite = 0;
    history.replaceState(null, '', here());
  }, 350);
  redraw();
}

/** @param {string} address */
export function go(address) {
  const from = location.pathname;
  history.pushState(null, '', address);
  follow();
  if (location.pathname !== from) {
    scrollTo(0, 0);
    document.querySelector('main')?.focus({preventScroll: true});
  }
}

function follow() {
  Object.assign(route, parse());
  redraw();
}

addEventListener('popstate', follow);
addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest('a') : null;
  const modified = event.button !== 0 || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || link.target || modified || event.defaultPrevented) return;
  event.preventDefault();
  go(link.href);
});
