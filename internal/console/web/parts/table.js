import {h} from '../core/dom.js';
import {count} from '../core/format.js';
import {empty, isBlank, loaded, note} from './layout.js';

/** @template T @typedef {Record<string, (row: T) => import('../core/dom.js').Content>} Columns by their titles */

/**
 * A table without the columns that no row fills.
 * @template T
 * @param {T[]} rows
 * @param {Columns<T>} columns
 * @param {string} none what to say in place of an empty table
 * @param {(row: T) => string} [key]
 */
export function table(rows, columns, none, key) {
  if (!rows.length) return empty(none);
  const filled = Object.entries(columns).filter(([, cell]) => rows.some((row) => !isBlank(cell(row))));
  return h('div.scroll', {}, h('table', {},
    h('thead', {}, h('tr', {}, filled.map(([title]) => h('th', {scope: 'col'}, title)))),
    h('tbody', {}, rows.map((row) => h('tr', {key: key?.(row)}, filled.map(([, cell]) => h('td', {}, cell(row))))))));
}

/**
 * A table of the newest rows of a list, which says so when there are more.
 * @template T
 * @param {import('../core/reads.js').Reading<API.Page<T>>} reading
 * @param {Columns<T>} columns
 * @param {string} none
 * @param {(row: T) => string} [key]
 */
export function newest(reading, columns, none, key) {
  return loaded(reading, ({items, next}) => [
    table(items, columns, none, key),
    !!next && h('p.more', {}, note(`The newest ${count(items.length, 'row')}. Go back in time for earlier ones.`)),
  ]);
}
