// The feed: what the database holds, joined with what the stream brings. Each covers for the other, so that
// neither a reconnection nor a database outage leaves it blank.

import {apiURL} from '../core/api.js';
import {SECOND, millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, matches} from '../core/format.js';
import {SELECTIONS} from '../core/kinds.js';
import {cadence, lookBack, replaying} from '../core/moment.js';
import {read} from '../core/reads.js';
import {route} from '../core/route.js';
import {listen} from '../core/server.js';
import {condense} from './condense.js';
import {choice, filterBox, iconButton} from './controls.js';
import {EventList} from './events.js';
import {empty, loaded, panel, spanText} from './layout.js';

const MAX_HELD = 500;
const MAX_ROWS = 100;

const list = new EventList();
let selection = Object.keys(SELECTIONS)[0] ?? '';
let search = '';
let feed = fresh('');

/** @param {string} of what it is a feed of */
function fresh(of) {
  return {
    of,
    /** @type {API.Event[]} */
    streamed: [],
    /** What stays on the screen while it is paused. @type {API.Event[] | undefined} */
    frozen: undefined,
    paused: false,
    missed: 0,
  };
}

/** @param {API.Event} event */
function receive(event) {
  if (feed.streamed.push(event) > MAX_HELD) feed.streamed.shift();
  if (feed.frozen) feed.missed++;
}

/** The stored events, newest first, with those that only the stream has brought. @param {API.Event[]} stored */
function merged(stored) {
  const byID = new Map([...feed.streamed, ...stored].map((e) => [e.id, {e, t: millis(e.time)}]));
  return [...byID.values()].sort((a, b) => b.t - a.t || b.e.source.localeCompare(a.e.source) || b.e.seq - a.e.seq).map(({e}) => e);
}

/** @param {import('../core/api.js').Params} filter */
export function feedPanel(filter) {
  const params = {...filter, kind: SELECTIONS[selection]};
  const of = apiURL('events', {...params, at: route.at});
  if (feed.of !== of) {
    feed = fresh(of);
    list.open = '';
  }
  const stored = read('events', {...params, order: 'newest', limit: MAX_HELD}, {when: lookBack(), every: cadence(15 * SECOND)});
  if (!replaying() && stored.error?.status !== 400) listen({params, receive});

  const all = feed.frozen ?? merged(stored.data?.items ?? []);
  // An event that is being read must not scroll away.
  const held = !replaying() && (feed.paused || list.open !== '');
  Object.assign(feed, held ? {frozen: all} : {frozen: undefined, missed: 0});
  const found = all.filter((e) => matches(search, e.summary, e.cell, e.cell_name, e.source, e.pdu));
  const rows = (params.kind?.length ? condense(found) : found).slice(0, MAX_ROWS);
  const none = all.length ? `None of the newest ${count(all.length, 'event')} matches.` : `No such events in ${spanText()}.`;
  // The stream keeps the feed live whatever becomes of the database.
  const standsAlone = !replaying() && (all.length > 0 || !!stored.data || (stored.error?.status ?? 0) >= 500);
  const show = () => h('div.feed', {},
    rows.length > 0 ? list.show(rows) : (all.length > 0 || stored.data) && empty(none),
    stored.error && !stored.data && empty('Earlier events are not available. New ones show here.'));
  const toggle = () => {
    feed.paused = !held;
    list.open = '';
  };
  return panel('Feed', [
    held && h('span.paused', {}, `Paused, ${feed.missed} new`),
    filterBox('Filter events', search, (text) => (search = text)),
    choice('Kinds of event', Object.keys(SELECTIONS).map((name) => [name, name]), selection, (name) => (selection = name)),
    !replaying() && iconButton(held ? 'play' : 'pause', held ? 'Resume the feed' : 'Pause the feed', toggle),
  ], standsAlone ? h('div.loaded', {}, false, show()) : loaded(stored, show));
}
