// How well a cell is heard.

import {h} from '../core/dom.js';
import {percent} from '../core/format.js';

const LEVELS = ['Unknown', 'Under −110 dBm', '−110 to −100 dBm', '−100 to −80 dBm', 'Over −80 dBm'];
const POOR_FRAME_ERROR_RATE = 0.1;

/** @param {API.Reception} r */
export const isPoor = (r) => r.level === 1 || (r.frame_error_rate ?? 0) >= POOR_FRAME_ERROR_RATE;

/** @param {API.Reception} r */
export const fieldText = (r) => (r.dbm ? `${r.dbm} dBm`.replace('-', '−') : r.level ? LEVELS[r.level] : undefined);

/** @param {API.Reception} r */
export const frameErrors = (r) => (r.frame_error_rate === undefined ? undefined : percent(r.frame_error_rate));

/** Bars for a terminal, and frame errors for a receiver that measures no field. @param {API.Reception} r */
export function fieldMeter(r) {
  const {level} = r;
  if (!level) return r.frame_error_rate !== undefined && h('span.id', {title: 'Frame error rate'}, `FER ${frameErrors(r)}`);
  const label = `Field ${level} of 4: ${fieldText(r)}`;
  return h('span.meter', {role: 'img', 'aria-label': label, title: label}, [1, 2, 3, 4].map((bar) => h('i', {class: bar <= level ? 'on' : ''})));
}
