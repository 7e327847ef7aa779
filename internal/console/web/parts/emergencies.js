// Emergencies: a card for each open one, and a table of past ones.

import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {channelName, duration, position, seconds, stopwatch, words} from '../core/format.js';
import {moment, replaying} from '../core/moment.js';
import {newestFirst} from '../core/situation.js';
import {icon} from './icons.js';
import {badge, facts, note} from './layout.js';
import {link, named, pageOf, time} from './links.js';

/** @typedef {import('../core/situation.js').Danger} Danger */

/** Beyond this many, cards shrink so that more fit on the screen. None is ever left out. */
const MAX_LARGE = 3;

/** @param {API.Emergency} e */
export const unitOf = (e) => e.unit_name || e.unit || 'Unknown unit';

/** @param {API.Emergency} e */
export const channelOf = (e) => e.channel_type && channelName(e.channel_type, e.channel, e.channel_cell);

/** @param {API.Emergency} e */
export const signalsOf = (e) => e.signals.map((signal) => (signal === 'listed' ? 'channel listed' : words(signal))).join(', ');

/** @param {{position?: API.Position, position_at?: string}} of */
export function positionOf({position: p, position_at: at}) {
  return p && [position(p), at && ' ', at && note('at ', time(at))];
}

/** The emergencies that are open at the moment shown. @param {import('../core/situation.js').Situation} situation */
export const openEmergencies = ({state, dangers}) => (replaying() ? newestFirst(state.data?.emergencies ?? []) : dangers);

/** @param {Danger[]} list */
export function emergencyCards(list) {
  return list.length > 0 &&
    h('section.emergencies', {key: 'emergencies', class: list.length > MAX_LARGE ? 'many' : '', 'aria-label': 'Emergencies'}, list.map(card));
}

/** @param {Danger} e */
function card(e) {
  return h('article.emergency', {key: e.id},
    h('header', {},
      icon('danger'), h('b', {}, replaying() ? 'Emergency, in replay' : 'Emergency'), h('span', {}, 'since ', time(e.opened)),
      h('a', {href: pageOf('incident', e.id)}, 'Open incident')),
    h('div.body', {},
      h('div.who', {},
        h('h2', {}, named('unit', e.network, e.unit, e.unit_name) || 'Unknown unit'),
        h('p.where', {}, named('cell', e.network, e.cell, e.cell_name) || 'Unknown cell')),
      h('p.elapsed', {role: 'timer', 'aria-label': 'Time since the first signal'}, stopwatch(moment() - millis(e.opened))),
      facts({
        Signal: signalsOf(e),
        Channel: channelOf(e) || 'None seen',
        Group: link('group', e.network, e.group, e.group_name),
        'Last position': positionOf(e) ?? 'None reported',
        Note: e.caveat ?? (e.imported && 'From an imported capture.'),
      })));
}

/** Whether it was still open at the moment shown. @param {API.Incident} e */
const isOpen = (e) => !e.ended || (replaying() && millis(e.ended) > moment());

/** @type {import('./table.js').Columns<API.Incident>} */
export const INCIDENT_COLUMNS = {
  Began: (e) => h('a.when', {href: pageOf('incident', e.id)}, time(e.opened)),
  Unit: (e) => h('a.name', {href: pageOf('incident', e.id)}, unitOf(e)),
  Cell: (e) => link('cell', e.network, e.cell, e.cell_name),
  Channel: (e) => channelOf(e) || note('none'),
  'To channel': (e) => (e.seconds_to_channel === undefined ? note('–') : seconds(e.seconds_to_channel)),
  Lasted: (e) => duration((isOpen(e) ? moment() : millis(e.ended ?? 0)) - millis(e.opened)),
  Outcome: (e) => (isOpen(e) ? badge('danger', 'Open') : words(e.reason)),
};
