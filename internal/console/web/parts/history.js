// Lists of what happened to a cell, a unit or a group.

import {DAY, millis} from '../core/clock.js';
import {channelName, duration, words} from '../core/format.js';
import {moment, readSpan, replaying, span} from '../core/moment.js';
import {INCIDENT_COLUMNS} from './emergencies.js';
import {badge, commas, note, panel, spanText} from './layout.js';
import {link, replayLink} from './links.js';
import {newest} from './table.js';

const ROWS = 15;

/** Emergencies are rare, so their lists look further back than the span. */
export const incidentSpan = () => Math.max(span(), 30 * DAY);

/** @param {API.Record} r */
const lasting = (r) => !r.end || (replaying() && millis(r.end) > moment());

/** @type {import('./table.js').Columns<API.Record>} */
export const CALL_COLUMNS = {
  Began: (r) => replayLink(r.start),
  Call: (r) => channelName(r.type, r.channel, r.origin),
  Between: (r) => commas([
    link('unit', r.network, r.unit, r.unit_name), link('unit', r.network, r.peer, r.peer_name), link('group', r.network, r.group, r.group_name),
  ].filter(Boolean)),
  Cell: (r) => [link('cell', r.network, r.cell, r.cell_name), (r.spans?.length ?? 0) > 1 && note(` +${(r.spans?.length ?? 0) - 1}`)],
  Lasted: (r) => (lasting(r) ? badge('good', 'On air') : [duration(millis(r.end ?? 0) - millis(r.start)), r.reason !== 'ended' && note(` ${words(r.reason)}`)]),
};

/** @param {import('../core/api.js').Params} filter */
export const readCalls = (filter) => readSpan('records', {...filter, kind: 'call', order: 'newest', limit: ROWS});

/** @param {import('../core/api.js').Params} filter */
export function callsPanel(filter) {
  return panel('Calls', note(`in ${spanText()}`), newest(readCalls(filter), CALL_COLUMNS, 'None was heard.', (r) => r.id));
}

/** @param {import('../core/api.js').Params} filter */
export function incidentsPanel(filter) {
  const reading = readSpan('incidents', {...filter, order: 'newest', limit: ROWS}, incidentSpan());
  return panel('Incidents', note(`in ${spanText(incidentSpan())}`), newest(reading, INCIDENT_COLUMNS, 'None is recorded.', (e) => e.id));
}
