// Names and times as links. Every link keeps the moment that is being replayed.

import {civil, fullTime, iso, millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {moment} from '../core/moment.js';
import {here, href} from '../core/route.js';

/** @typedef {'cell' | 'unit' | 'group' | 'incident'} Subject */

/** @param {Subject} type @param {string} id @param {string} [network] */
export const pageOf = (type, id, network) => href(`/${type}s/${encodeURIComponent(id)}`, {network});

/** A name, or else the identifier. @param {Subject} type @param {string | undefined} network @param {string} [id] @param {string} [name] */
export function link(type, network, id, name) {
  return !!id && h('a.name', {href: pageOf(type, id, network), title: name && id}, name || id);
}

/** A name and its identifier. @type {(...of: Parameters<typeof link>) => import('../core/dom.js').Leaf} */
export function named(type, network, id, name) {
  return !!id && h('span', {}, link(type, network, id, name), !!name && ' ', !!name && h('span.id', {}, id));
}

/** @param {string} source */
export const sourceLink = (source) => h('a', {href: href('/sources', {q: source})}, source);

/** A time, with its date unless that is the day on the clock. @param {import('../core/clock.js').Instant} t */
export function time(t, exact = false) {
  const c = civil(t);
  const date = c.date === civil(moment()).date ? '' : `${c.date} `;
  return h('time', {datetime: iso(millis(t)), title: fullTime(t)}, date + (exact ? c.exact : c.time));
}

/** The address of a moment. It rounds up, so that the state includes what happened at t. @param {string} t */
export const justAfter = (t) => iso(millis(t) + (/\.\d{4}/.test(t) ? 1 : 0));

/** A time that leads to this page as it was then. @param {string} t */
export const replayLink = (t) => h('a.when', {href: here({at: justAfter(t)})}, time(t));
