// The pieces that every page is made of.

import {h} from '../core/dom.js';
import {count, duration} from '../core/format.js';
import {replaying, span} from '../core/moment.js';
import {redraw} from '../core/redraw.js';
import {icon} from './icons.js';
import {time} from './links.js';

/** @typedef {import('../core/dom.js').Content} Content */
/** @typedef {import('../core/dom.js').Leaf} Leaf */
/** @typedef {{title: string, body: Leaf[]}} View */
/** @typedef {(situation: import('../core/situation.js').Situation) => View} Page */
/** @typedef {'danger' | 'warning' | 'blind' | 'good' | 'plain'} Tone */

/** @param {string} title @param {Content} tools @param {...Content} body */
export function panel(title, tools, ...body) {
  return h('section.panel', {key: title, 'aria-label': title}, h('header', {}, h('h2', {}, title), tools), ...body);
}

/** @param {string} kind @param {string} name @param {...Content} beside */
export function heading(kind, name, ...beside) {
  return h('header.heading', {}, !!kind && h('p.kind', {}, kind), h('h1.name', {}, name), ...beside);
}

/** @param {Content} main @param {Content} side */
export const columns = (main, side) => h('div.columns', {key: 'columns'}, h('div.stack', {}, main), h('div.stack', {}, side));

/** @param {...Content} text */
export const note = (...text) => h('span.note', {}, ...text);

/** @param {...Content} text */
export const empty = (...text) => h('p.empty', {}, ...text);

/** Words for the span that is shown. */
export const spanText = (length = span()) => (replaying() ? `the ${duration(length)} before` : `the last ${duration(length)}`);

/** Trouble has a shape as well as a colour. @param {Tone} tone @param {string} text */
export function badge(tone, text) {
  return h('span.badge', {class: tone}, tone !== 'plain' && tone !== 'good' && icon(tone), text);
}

/** @param {Content} content */
export const isBlank = (content) => [content].flat().every((leaf) => !leaf && leaf !== 0);

/** Leaves out the facts that have no value. @param {Record<string, Content>} values */
export function facts(values) {
  const present = Object.entries(values).filter(([, value]) => !isBlank(value));
  return h('dl.facts', {}, present.map(([name, value]) => h('div', {key: name}, h('dt', {}, name), h('dd', {}, value))));
}

/** @param {Leaf[]} items @returns {Leaf[]} */
export const commas = (items) => items.flatMap((item, i) => (i ? [', ', item] : [item]));

/**
 * Shows an answer, or why there is none. A failure never looks like an empty result.
 * @template T
 * @param {import('../core/reads.js').Reading<T>} reading
 * @param {(data: T) => Content} show
 */
export function loaded({data, error, behind, overdue, received = 0}, show) {
  if (data === undefined) {
    return error ? h('p.empty.failed', {}, icon('warning'), `Not available: ${error.message}.`) : h('p.empty.loading', {}, 'Loading…');
  }
  const old = !behind && (!!error || overdue);
  return h('div.loaded', {'aria-busy': behind}, old && h('p.old', {}, icon('warning'), 'Not updated since ', time(received)), show(data));
}

/** Shows a long list a part at a time, so that the document stays small. */
export class Shortlist {
  /** @param {number} size @param {string} noun */
  constructor(size, noun) {
    this.size = this.shown = size;
    this.noun = noun;
  }

  /** @template T @param {T[]} items @param {(some: T[]) => Content} show */
  of(items, show) {
    const rest = items.length - this.shown;
    const resize = (/** @type {number} */ to) => () => {
      this.shown = to;
      redraw();
    };
    const more = h('p.more', {key: 'more'},
      rest > 0 && [note(`${count(rest, `more ${this.noun}`)}`), h('button', {onclick: resize(this.shown + this.size)}, 'Show more')],
      this.shown > this.size && h('button', {onclick: resize(this.size)}, 'Show fewer'));
    return [show(items.slice(0, this.shown)), (rest > 0 || (this.shown > this.size && items.length > this.size)) && more].flat();
  }
}
