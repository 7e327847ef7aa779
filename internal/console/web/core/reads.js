// A page calls read while it draws, and gets what is known so far. What a draw asked for is kept fresh, and all
// else is forgotten, so memory follows the screen and not the time that it has been on.

import {ApiError, apiURL, get} from './api.js';
import {SECOND, now} from './clock.js';
import {redraw} from './redraw.js';

const PATIENCE = 20 * SECOND;
const OVERDUE = 5 * SECOND;
const RETRY = SECOND;
const MAX_REST = 2 * SECOND;
// A browser opens six connections to a server. Slow charts must leave some for the stream and the urgent reads.
const MAX_ORDINARY = 2;

/**
 * @template T
 * @typedef {object} Reading
 * @property {T} [data] the last good answer
 * @property {number} [received] when that came
 * @property {ApiError} [error] why the last request failed
 * @property {boolean} behind data is missing, or is of another moment than the one asked for
 * @property {boolean} overdue no good answer has come for long
 */

/**
 * @typedef {object} Options
 * @property {import('./api.js').Params} [when] parameters of time. When only these change, the old answer stays
 *   on the screen until the new one comes.
 * @property {number} [every] milliseconds between requests. Without it the answer is read once.
 * @property {boolean} [urgent] never waits behind other reads
 */

/**
 * @typedef {object} Slot
 * @property {string} url what is wanted
 * @property {Options} options
 * @property {boolean} asked by the draw in progress
 * @property {number} rested when the server has had its rest after the last request
 * @property {number} started
 * @property {number} [waiting] since when a good answer is awaited
 * @property {boolean} [hurried]
 * @property {string} [tried] the last URL requested
 * @property {string} [shown] the URL that data came from
 * @property {AbortController} [request]
 * @property {any} [data]
 * @property {number} [received]
 * @property {ApiError} [error]
 */

/** @type {Map<string, Slot>} */
const slots = new Map();

/**
 * @template {keyof API.Routes} R
 * @param {R} route
 * @param {import('./api.js').Params} params
 * @param {Options} options
 * @returns {Reading<API.Routes[R]>}
 */
export function read(route, params, options) {
  // Live and replayed answers differ in which times they name, so neither can stand in for the other.
  const key = `${apiURL(route, params)} ${Object.keys(options.when ?? {})}`;
  const slot = slots.get(key) ?? {url: '', options, asked: true, rested: 0, started: 0};
  slots.set(key, Object.assign(slot, {url: apiURL(route, {...params, ...options.when}), options, asked: true}));
  const overdue = slot.waiting !== undefined && performance.now() - slot.waiting > OVERDUE;
  return {data: slot.data, received: slot.received, error: slot.error, behind: slot.shown !== slot.url, overdue};
}

/** Reads the urgent things again, without waiting for their turn. */
export function hurry() {
  for (const slot of slots.values()) if (slot.options.urgent && slot.options.every) slot.hurried = true;
  redraw();
}

/** Drops the requests that a lost server will never answer, and has everything read anew once it is back. */
export function abandon() {
  for (const slot of slots.values()) {
    slot.request?.abort();
    slot.waiting = slot.tried = undefined;
  }
}

/** Ends a draw: forgets what it did not ask for, and requests what is due. @param {boolean} online */
export function settle(online) {
  for (const [key, slot] of slots) {
    if (!slot.asked) {
      slot.request?.abort();
      slots.delete(key);
    }
    slot.asked = false;
  }
  if (!online) return;
  const waiting = [...slots.values()].sort((a, b) => a.started - b.started);
  let room = MAX_ORDINARY - waiting.filter((slot) => slot.request && !slot.options.urgent).length;
  for (const slot of waiting) {
    if (isDue(slot) && (slot.options.urgent || (!document.hidden && room-- > 0))) void load(slot);
  }
}

/** @param {Slot} slot */
function isDue({request, url, tried, error, options, started, rested, hurried}) {
  if (request) return false;
  if (url !== tried) return true;
  const interval = hurried ? 0 : error && error.status !== 400 ? RETRY : (options.every ?? Infinity);
  return performance.now() >= Math.max(started + interval, rested);
}

/** @param {Slot} slot */
async function load(slot) {
  const {url} = slot;
  Object.assign(slot, {tried: url, started: performance.now(), hurried: false, request: new AbortController()});
  slot.waiting ??= slot.started;
  try {
    slot.data = await get(url, PATIENCE, slot.request);
    Object.assign(slot, {shown: url, received: now(), error: undefined, waiting: undefined});
  } catch (error) {
    slot.error = /** @type {ApiError} */ (error);
    // An old answer may stay, marked as old, but not under another moment's name or once it is forbidden.
    if (slot.shown !== url || slot.error.status === 403) slot.data = slot.shown = undefined;
  }
  // A server that is slow to answer is asked less often.
  slot.rested = performance.now() + Math.min(performance.now() - slot.started, MAX_REST);
  slot.request = undefined;
  redraw();
}
