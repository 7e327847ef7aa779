// The health of the recording itself: sources, collectors and storage.

import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, duration, matches, number} from '../core/format.js';
import {readSpan, replaying} from '../core/moment.js';
import {amend, route} from '../core/route.js';
import {alertsPanel} from '../parts/alerts.js';
import {bars, chartStep, lanes, legend} from '../parts/chart.js';
import {filterBox} from '../parts/controls.js';
import {Shortlist, badge, commas, facts, heading, loaded, note, panel, spanText} from '../parts/layout.js';
import {link, named} from '../parts/links.js';
import {SOURCE_COLUMNS, isTroubled} from '../parts/sources.js';
import {table} from '../parts/table.js';

const MAX_LANES = 25;
const someSources = new Shortlist(MAX_LANES, 'source');
const someNeighbours = new Shortlist(15, 'cell');

/** @type {import('../parts/layout.js').Page} */
export function sourcesPage(known) {
  const {state} = known;
  const pipeline = readSpan('pipeline', {});
  const health = new Map(pipeline.data?.sources.map((s) => [s.source, s]));
  const all = state.data?.sources ?? [];
  const troubled = (/** @type {API.Source} */ s) => Number(isTroubled(s) || !!health.get(s.source)?.gaps);
  const found = all.filter((s) => matches(route.q, s.source, s.collector, s.cell, s.cell_name, s.protocol)).sort((a, b) => troubled(b) - troubled(a));
  /** @type {import('../parts/table.js').Columns<API.Source>} */
  const columns = {
    ...SOURCE_COLUMNS.link,
    Cell: (s) => link('cell', s.network, s.cell, s.cell_name),
    ...SOURCE_COLUMNS.terminal,
    ...SOURCE_COLUMNS.collector,
    'Events lost': (s) => amount(health.get(s.source)?.lost),
  };
  const neighbours = state.data?.unwatched_neighbours ?? [];
  return {
    title: 'Sources',
    body: [
      heading('', 'Sources'),
      alertsPanel(known),
      panel('Recording', note(`in ${spanText()}`), loaded(pipeline, (p) => recording(p, all))),
      panel('Sources', [note('Troubled first'), filterBox('Filter sources', route.q, (q) => amend({q}))], loaded(state, () =>
        someSources.of(found, (some) => table(some, columns, all.length ? 'None matches.' : 'No source is known.', (s) => s.source)))),
      found.length > 0 && panel('Links over time', found.length > MAX_LANES && note(`The first ${MAX_LANES}`),
        lanes({by: 'links', source: found.slice(0, MAX_LANES).map((s) => s.source).sort()})),
      flowPanel(),
      neighbours.length > 0 && panel('Neighbours that nobody watches', false, someNeighbours.of(neighbours, (some) => table(some, {
        Cell: (n) => named('cell', n.network, n.cell, n.name),
        'Named by': (n) => commas(n.of.map((id) => link('cell', n.network, id))),
      }, ''))),
    ],
  };
}

/** A count that should be zero. @param {number} [n] */
const amount = (n) => (n ? badge('warning', number(n)) : n);

/** @param {API.Pipeline} pipeline @param {API.Source[]} sources at the moment shown */
function recording({at, sources: health, set_aside, derived_through}, sources) {
  const delays = health.flatMap((s) => s.delay_seconds ?? []);
  return h('div.figures', {}, facts({
    'Links up': `${number(sources.filter((s) => s.link === 'up').length)} of ${number(sources.length)}`,
    'Waiting in collectors': number(sources.reduce((sum, s) => sum + s.backlog, 0)),
    'Events lost': amount(health.reduce((sum, s) => sum + s.lost, 0)),
    'Set aside as unstorable': amount(set_aside),
    'Longest delay to storage': !replaying() && delays.length > 0 && `${delays.reduce((a, b) => Math.max(a, b))} s`,
    'Age of the last snapshot': !replaying() && derived_through && duration(millis(at) - millis(derived_through)),
  }));
}

function flowPanel() {
  const reading = readSpan('flow', {step: chartStep()});
  return panel('Events stored', legend({hatched: 'None, not even a heartbeat'}), loaded(reading, (chart) => {
    const values = chart.series[0]?.events ?? [];
    return bars(chart, {values, gap: 'no events', summary: 'Events stored over time', describe: (i) => count(values[i] ?? 0, 'event')});
  }));
}
