// The cell grid. Troubled cells come first and the rest keep their places, so that the eye can learn them.

import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {channelName, count, duration, isFallback, joined, matches, number, words} from '../core/format.js';
import {moment} from '../core/moment.js';
import {filterBox} from './controls.js';
import {icon} from './icons.js';
import {Shortlist, empty, loaded, note, panel} from './layout.js';
import {pageOf} from './links.js';
import {fieldMeter, isPoor} from './signal.js';

/** @typedef {{rank: number, tone: import('./layout.js').Tone, text: string}} Condition */

/** @type {Record<string, string>} */
const CUT_OFF_FROM = {
  inter_bn_disconnected: 'inter-BN',
  main_switch_disconnected: 'main switch',
  radioswitch_disconnected: 'radio switch',
  bsc_disconnected: 'BSC',
};

const MAX_CALLS = 2;
const shortlist = new Shortlist(48, 'cell');
const collator = new Intl.Collator('en', {numeric: true});
let search = '';

/** The worst that can be said of a cell. @param {API.Cell} cell @param {boolean} inDanger @returns {Condition} */
export function condition(cell, inDanger) {
  if (inDanger) return {rank: 0, tone: 'danger', text: `Emergency${!cell.watched ? ', unwatched' : isFallback(cell.mode) ? ', fallback' : ''}`};
  if (!cell.watched) return {rank: 1, tone: 'blind', text: 'Unwatched'};
  if (isFallback(cell.mode)) return {rank: 2, tone: 'warning', text: `Fallback: ${CUT_OFF_FROM[cell.mode] ?? words(cell.mode)}`};
  if (cell.congestion.queued + cell.congestion.failed > 0) return {rank: 3, tone: 'warning', text: 'Congested'};
  if (isPoor(cell)) return {rank: 4, tone: 'warning', text: 'Poor reception'};
  return {rank: 5, tone: 'good', text: cell.mode === 'normal' ? 'Normal' : 'Mode unknown'};
}

/** Sorting thousands of names is done once for each answer, not for each draw. @type {WeakMap<API.Cell[], API.Cell[]>} */
const sorted = new WeakMap();

/** @param {API.Cell[]} cells */
function byName(cells) {
  const list = sorted.get(cells) ?? [...cells].sort((a, b) => collator.compare(a.name || a.cell, b.name || b.cell));
  sorted.set(cells, list);
  return list;
}

/** @param {import('../core/reads.js').Reading<API.State>} state @param {API.Emergency[]} emergencies */
export function cellGrid(state, emergencies) {
  const cells = state.data?.cells ?? [];
  const endangered = new Set(emergencies.map((e) => `${e.network} ${e.cell}`));
  const found = byName(cells)
    .map((cell) => ({cell, is: condition(cell, endangered.has(`${cell.network} ${cell.cell}`))}))
    .filter(({cell, is}) => matches(search, cell.name, cell.cell, cell.network, is.text))
    .sort((a, b) => a.is.rank - b.is.rank);
  const none = cells.length ? 'No cell matches.' : 'No source has named its cell. Sources shows why.';
  return panel('Cells', [state.data && note(tally(cells)), filterBox('Filter cells', search, (text) => (search = text))],
    loaded(state, () => (found.length ? shortlist.of(found, (some) => h('div.grid', {}, some.map(tile))) : empty(none))));
}

/** @param {API.Cell[]} cells */
function tally(cells) {
  const watched = cells.filter((cell) => cell.watched);
  const fallback = watched.filter((cell) => isFallback(cell.mode)).length;
  const calls = new Set(watched.flatMap((cell) => cell.active.map((a) => a.call))).size;
  return joined(`${number(watched.length)} of ${number(cells.length)} watched`, fallback && `${fallback} in fallback`, `${count(calls, 'call')} on air`);
}

/** @param {{cell: API.Cell, is: Condition}} of */
function tile({cell, is}) {
  const attrs = {key: `${cell.network} ${cell.cell}`, href: pageOf('cell', cell.cell, cell.network), class: `${is.tone}${cell.watched ? '' : ' hatched'}`};
  return h('a.tile', attrs,
    h('h3.name', {title: cell.name}, cell.name || cell.cell),
    h('p.line', {}, h('span.id', {}, cell.name ? cell.cell : cell.network), cell.watched && fieldMeter(cell)),
    h('p.condition', {}, is.tone !== 'good' && is.tone !== 'plain' && icon(is.tone), is.text),
    h('div.calls', {}, cell.watched ? calls(cell, is) : h('p', {}, `No word for ${duration(moment() - millis(cell.since))}`)),
    h('p.note', {}, !cell.watched && 'Had ', channels(cell)));
}

/** @param {API.Cell} cell @param {Condition} is */
function calls({active}, is) {
  if (!active.length) return h('p.note', {}, is.tone === 'good' ? 'Quiet' : 'No call on air');
  const shown = active.length > MAX_CALLS ? active.slice(0, MAX_CALLS - 1) : active;
  return [
    ...shown.map((a) => h('p.call.name', {}, h('i.dot'), a.group_name || (a.group ? `Group ${a.group}` : channelName(a.call_type, a.channel, a.origin)))),
    shown !== active && h('p.call', {}, h('i.dot'), `${active.length - shown.length} more calls`),
  ];
}

/** As many of its channels as fit, the gravest first. @param {API.Cell} cell */
function channels({mochs, echs, talkgroups, coverages, watched}) {
  const crisis = mochs.filter((m) => m.type === 'crisis').length;
  const present = [
    echs.length && `${echs.length} ECH`, crisis && `${crisis} crisis`, mochs.length - crisis && `${mochs.length - crisis} MOCH`,
    talkgroups.length ? count(talkgroups.length, 'group') : coverages.length && count(coverages.length, 'coverage'),
  ].filter(Boolean);
  return joined(...present.slice(0, watched ? 2 : 1)) || (watched ? 'No open channels' : 'no channels');
}
