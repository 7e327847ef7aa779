// What every page knows: the network at the moment shown, and what is wrong right now.
//
// The present has two independent witnesses: the state, from the database, and the firing alerts, from the broker.
// An emergency is shown if either knows of it.

import {MINUTE, SECOND, iso, millis} from './clock.js';
import {cadence} from './moment.js';
import {read} from './reads.js';
import {route} from './route.js';

/** @template T @typedef {import('./reads.js').Reading<T>} Reading */
/** @typedef {API.Emergency & {caveat?: string}} Danger */

/**
 * @typedef {object} Situation
 * @property {Reading<API.State>} state at the moment shown
 * @property {Reading<API.State>} present
 * @property {Reading<API.Firing>} firing
 * @property {Danger[]} dangers the emergencies that are open now, newest first
 * @property {boolean} databaseDown
 * @property {boolean} alertingDown
 */

const WITHOUT_UNITS = {units: 'false'};

/** Whether the last state shown is to be corrected, and so is worth reading again. */
let provisional = false;

/** @returns {Situation} */
export function situation() {
  const watching = route.at === undefined && !document.hidden && ['', 'cells'].includes(route.page);
  const present = read('state', WITHOUT_UNITS, {every: (watching ? 1 : 4) * SECOND, urgent: true});
  const firing = read('firing', {}, {every: SECOND, urgent: true});
  const every = provisional ? 5 * SECOND : cadence(2 * SECOND);
  const state = route.at === undefined ? present : read('state', WITHOUT_UNITS, {when: {at: iso(route.at)}, every, urgent: true});
  provisional = !!state.data?.provisional;
  const databaseDown = isDown(present);
  // The alerter renews its list several times a minute.
  const alertingDown = isDown(firing) || (!!firing.data && (firing.received ?? 0) - millis(firing.data.at) > MINUTE);
  return {state, present, firing, databaseDown, alertingDown, dangers: dangers(present, firing, databaseDown)};
}

/** @param {Reading<unknown>} reading */
const isDown = ({overdue, error}) => overdue || (error?.status ?? 0) >= 500;

/** @param {Reading<API.State>} present @param {Reading<API.Firing>} firing @param {boolean} databaseDown */
function dangers(present, firing, databaseDown) {
  const stored = present.data?.emergencies ?? [];
  const alerted = (firing.data?.alerts ?? []).filter((alert) => alert.name === 'Emergency').map(fromAlert);
  const same = (/** @type {Danger} */ a) => (/** @type {Danger} */ b) => a.id === b.id || (a.network === b.network && a.unit !== '' && a.unit === b.unit);
  const doubted = (/** @type {Danger} */ e) => (databaseDown && !alerted.some(same(e)) ? {...e, caveat: 'Last known. It may be over.'} : e);
  return newestFirst([...stored.map(doubted), ...alerted.filter((e) => !stored.some(same(e)))]);
}

/** @param {Danger[]} list */
export const newestFirst = (list) => [...list].sort((a, b) => Date.parse(b.opened) - Date.parse(a.opened));

/** @param {API.Alert} alert @returns {Danger} */
function fromAlert({labels, annotations: notes, starts_at, late}) {
  const known = (/** @type {string | undefined} */ label) => (label === 'unknown' ? '' : (label ?? ''));
  const [lat, lon] = notes.position?.split(',').map(Number) ?? [];
  return {
    id: labels.incident ?? '', network: labels.network ?? '', opened: starts_at, simulated: labels.simulated === 'true',
    unit: known(labels.unit), unit_name: notes.unit_name, cell: known(labels.cell), cell_name: notes.cell_name,
    group: notes.group, group_name: notes.group_name, channel_type: notes.channel,
    signals: notes.signals?.split(', ') ?? [], heard_by: notes.heard_by?.split(', ') ?? [],
    position: lat === undefined || lon === undefined ? undefined : {lat, lon}, position_at: notes.position_at,
    caveat: late ? 'Word of it came late. It may be over.' : 'Known from its alert.',
  };
}
