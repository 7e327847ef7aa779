// One incident, whole. It is the only page that also shows what came after the moment, dimmed.

import {apiURL} from '../core/api.js';
import {SECOND, fullTime, millis, now} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, duration, joined, seconds, stateName, words} from '../core/format.js';
import {read} from '../core/reads.js';
import {href, route} from '../core/route.js';
import {channelOf, positionOf, signalsOf, unitOf} from '../parts/emergencies.js';
import {EventList} from '../parts/events.js';
import {CALL_COLUMNS} from '../parts/history.js';
import {Shortlist, badge, columns, commas, facts, heading, loaded, note, panel} from '../parts/layout.js';
import {justAfter, link, named, replayLink, sourceLink, time} from '../parts/links.js';
import {table} from '../parts/table.js';

const timeline = new EventList();
const someEvents = new Shortlist(200, 'event');
const someCalls = new Shortlist(15, 'call');

/** @type {import('../parts/layout.js').Page} */
export function incidentPage({dangers}) {
  /** @type {`incidents/${string}`} */
  const path = `incidents/${encodeURIComponent(route.id)}`;
  const reading = read(path, {}, {every: (dangers.length ? 3 : 15) * SECOND});
  const e = reading.data?.incident;
  const download = (/** @type {string} */ format) =>
    h('a.button', {href: apiURL(path, {format}), target: '_self', download: `incident-${e?.id}.${format}`}, format.toUpperCase());
  return {
    title: e ? `Incident of ${unitOf(e)}` : 'Incident',
    body: [
      heading(joined('Incident', e ? fullTime(e.opened) : route.id), e ? unitOf(e) : 'Incident',
        e && (e.open ? badge('danger', 'Open now') : badge('plain', 'Over')), e?.simulated && badge('plain', 'Simulated'),
        e && h('div.actions', {},
          h('a.button', {href: href('/', {at: justAfter(e.opened)})}, 'Replay from the first signal'),
          h('a.button', {href: apiURL(path, {format: 'html'}), target: '_blank'}, 'Printable report'), download('json'), download('csv'))),
      loaded(reading, (data) => h('div.halves', {}, report(data))),
    ],
  };
}

/** @param {API.IncidentReport} report */
function report({incident: e, timeline: events, truncated, provisional, calls, blind, alerts}) {
  const measured = (/** @type {number | undefined} */ s) => (s === undefined ? note('Not seen') : seconds(s));
  return columns([
    panel('Timings', provisional && badge('warning', 'Provisional'), h('div.figures', {}, facts({
      'First signal': time(e.opened),
      'To channel': measured(e.seconds_to_channel),
      'To first activation': measured(e.seconds_to_activation),
      [e.open ? 'Open for' : 'Lasted']: duration((e.ended ? millis(e.ended) : now()) - millis(e.opened)),
    }))),
    panel('Who and where', false, facts({
      Unit: named('unit', e.network, e.unit, e.unit_name) || 'Unknown',
      Cell: named('cell', e.network, e.cell, e.cell_name) || 'Unknown',
      Group: named('group', e.network, e.group, e.group_name),
      Signal: [signalsOf(e), ' ', !!e.signal_count && note(`${count(e.signal_count, 'time')} heard`)],
      Channel: channelOf(e) || 'None seen',
      'Last position': positionOf(e) ?? 'None reported',
      'Heard by': commas(e.heard_by.map(sourceLink)),
      Ended: e.ended && [replayLink(e.ended), ' ', note(words(e.reason))],
    })),
    panel('Blind periods', blind.length > 0 && badge('blind', 'The record is incomplete'), table(blind, {
      What: (r) => (r.kind === 'gap' ? `${count(r.lost ?? 0, 'event')} of ${r.source} lost` : [link('cell', r.network, r.cell, r.cell_name), ' unwatched']),
      From: (r) => replayLink(r.start),
      For: (r) => (r.end ? seconds((millis(r.end) - millis(r.start)) / SECOND) : 'Not over'),
      Why: (r) => words(r.cause),
    }, 'None: its cells were watched from the first signal on, and no event is known to be lost.')),
    panel('Alerts', false, table(alerts, {
      Time: (a) => time(a.time, true),
      Alert: (a) => joined(stateName(a.status), a.late && 'late'),
      Receiver: (a) => a.receiver,
      Outcome: (a) => (a.outcome ? [badge(a.outcome === 'delivered' ? 'good' : 'warning', stateName(a.outcome)), ' ', note(a.error)] : 'Recorded'),
    }, e.imported ? 'None: imported history pages nobody.' : 'No alert is recorded.', (a) => a.id)),
    panel('Calls', false, someCalls.of(calls, (some) => table(some, CALL_COLUMNS, 'None was heard.', (r) => r.id))),
  ], panel('Timeline', note(joined(count(events.length, 'event'), truncated && 'cut short')),
    h('div.feed', {}, someEvents.of(events, (some) => timeline.show(some, {exact: true, after: route.at})))));
}
