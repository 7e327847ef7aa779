// The moment that the console shows: now, or one in the past that can be stepped and played.

import {ApiError, apiURL, get} from './api.js';
import {MINUTE, SECOND, iso, millis, now} from './clock.js';
import {read} from './reads.js';
import {redraw} from './redraw.js';
import {SPANS, amend, route} from './route.js';

export const STEPS = [SECOND, 10 * SECOND, MINUTE, 10 * MINUTE];

const SETTLING = 30 * SECOND;

export const player = {
  playing: false,
  /** How far one step goes, and one second of play. */
  step: 10 * SECOND,
  stepped: 0,
  /** Why the last typed time was refused. */
  problem: '',
};

export const replaying = () => route.at !== undefined;
export const moment = () => route.at ?? now();
export const span = () => SPANS[route.span] ?? 0;

/** Shows a moment. The present and the future are live. @param {number} [t] */
export function seek(t = Infinity) {
  const past = t < now();
  Object.assign(player, {problem: '', playing: player.playing && past});
  amend({at: past ? Math.max(t, span() + SECOND) : undefined, typed: ''});
}

/** @param {1 | -1} direction */
export function step(direction) {
  seek(Math.floor(moment() / SECOND) * SECOND + direction * player.step);
}

export function togglePlay() {
  Object.assign(player, {playing: !player.playing, stepped: performance.now()});
  if (!replaying()) seek(Math.floor(now() / SECOND) * SECOND);
  redraw();
}

/** Plays on, but never past a moment that is not yet on the screen. @param {boolean} shown */
export function advance(shown) {
  player.playing &&= replaying();
  if (!player.playing || !shown || performance.now() - player.stepped < 0.9 * SECOND) return;
  player.stepped = performance.now();
  step(1);
}

/**
 * The server reads the text, so that a time means the same here as on the command line. Of the routes that repeat
 * the moment asked for, this one costs least.
 * @param {string} text
 */
export async function seekTyped(text) {
  if (/^(now|live|)$/i.test(text.trim())) return seek();
  try {
    const t = millis((await get(apiURL('firing', {at: text}), 20 * SECOND)).at);
    if (t > now() - SECOND / 2) player.problem = `“${text}” is not in the past.`;
    else seek(t);
  } catch (error) {
    player.problem = /** @type {ApiError} */ (error).message.replace(/^at: /, '');
  }
  redraw();
}

/** How often to read again. The past is read once, unless its events may still be on their way. @param {number} live */
export const cadence = (live) => (now() - moment() < SETTLING ? live : undefined);

/**
 * Reads how things stood at the moment.
 * @template {keyof API.Routes} R
 * @param {R} path @param {import('./api.js').Params} params
 */
export function readAt(path, params) {
  return read(path, params, {when: route.at === undefined ? {} : {at: iso(route.at)}, every: cadence(2 * SECOND)});
}

/** The time that ends at the moment, as parameters. @param {number} [length] @returns {import('./api.js').Params} */
export function lookBack(length = span()) {
  if (route.at === undefined) return {from: `${length / SECOND}s ago`};
  return {from: iso(Math.max(SECOND, route.at - length)), to: iso(route.at)};
}

/**
 * Reads the span that ends at the moment. A longer span changes less, and is read less often.
 * @template {keyof API.Routes} R
 * @param {R} path @param {import('./api.js').Params} params @param {number} [length]
 */
export function readSpan(path, params, length = span()) {
  const every = Math.min(MINUTE, Math.max(5 * SECOND, span() / 720));
  return read(path, params, {when: lookBack(length), every: cadence(every)});
}
