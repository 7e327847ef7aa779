// Values in the operator's words.

import {DAY, HOUR, MINUTE, SECOND} from './clock.js';

/** @param {string} [snakeCase] */
export const words = (snakeCase = '') => snakeCase.replaceAll('_', ' ');

/** @param {number} n */
export const number = (n) => n.toLocaleString('en-GB', {maximumFractionDigits: 1});

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @param {number} share from 0 to 1 */
export const percent = (share) => `${number(share * 100)}%`;

/** Joins the parts that are present. @param {...(string | false | undefined | 0)} parts */
export const joined = (...parts) => parts.filter(Boolean).join(' · ');

/** A length in its two largest units. @param {number} ms */
export function duration(ms) {
  if (ms < MINUTE) return `${Math.floor(Math.max(0, ms) / SECOND)} s`;
  const [large, small, a, b] = ms < HOUR ? [MINUTE, SECOND, 'min', 's'] : ms < DAY ? [HOUR, MINUTE, 'h', 'min'] : [DAY, HOUR, 'd', 'h'];
  const rest = Math.floor((ms % large) / small);
  return `${Math.floor(ms / large)} ${a}${rest ? ` ${rest} ${b}` : ''}`;
}

/** A measured length, where tenths matter. @param {number} s */
export const seconds = (s) => (s < 60 ? `${s.toFixed(s < 0.1 ? 3 : 1)} s` : duration(s * SECOND));

/** A running time, as 4:07 or 1:04:07. @param {number} ms */
export function stopwatch(ms) {
  const s = Math.floor(Math.max(0, ms) / SECOND);
  const two = (/** @type {number} */ n) => String(Math.floor(n) % 60).padStart(2, '0');
  return s < 3600 ? `${Math.floor(s / 60)}:${two(s)}` : `${Math.floor(s / 3600)}:${two(s / 60)}:${two(s)}`;
}

/** @param {API.Position} p */
export const position = (p) => `${p.lat.toFixed(5)}, ${p.lon.toFixed(5)}${p.accuracy_m ? ` ±${number(p.accuracy_m)} m` : ''}`;

/** @type {Record<string, string>} */
const STATES = {
  normal: 'Normal',
  inter_bn_disconnected: 'Inter-BN disconnected',
  main_switch_disconnected: 'Main switch disconnected',
  radioswitch_disconnected: 'Radio switch disconnected',
  bsc_disconnected: 'BSC disconnected',
};

/** A cell's mode, or any other state. @param {string} state */
export const stateName = (state) => STATES[state] ?? state.charAt(0).toUpperCase() + words(state.slice(1));

/** @param {string} mode */
export const isFallback = (mode) => mode.endsWith('_disconnected');

/** @type {Record<string, string>} */
const CHANNELS = {moch: 'MOCH', broadcast: 'Broadcast MOCH', crisis: 'Crisis MOCH', ech: 'ECH', group: 'Talkgroup', pabx: 'PABX'};

/** @param {string} [type] @param {number} [id] @param {string} [cell] of an ECH */
export function channelName(type = '', id, cell) {
  const which = type === 'ech' ? cell : type === 'group' ? id && `on coverage ${id}` : id;
  return `${CHANNELS[type] ?? stateName(type)} ${which || ''}`.trim();
}

/** @param {string} text @param {...(string | undefined)} fields */
export function matches(text, ...fields) {
  const plain = (/** @type {string} */ s) => s.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  if (!text) return true;
  const haystack = plain(fields.join(' '));
  return plain(text).split(/\s+/).every((word) => haystack.includes(word));
}
