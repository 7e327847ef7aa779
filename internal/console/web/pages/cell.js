import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {channelName, duration, joined, number, percent, position, stateName, words} from '../core/format.js';
import {moment, readSpan} from '../core/moment.js';
import {route} from '../core/route.js';
import {activityPanel, bars, chartStep, lanes, legend} from '../parts/chart.js';
import {emergencyCards, openEmergencies} from '../parts/emergencies.js';
import {feedPanel} from '../parts/feed.js';
import {condition} from '../parts/grid.js';
import {callsPanel, incidentsPanel} from '../parts/history.js';
import {badge, columns, commas, empty, facts, heading, loaded, note, panel} from '../parts/layout.js';
import {link, named, replayLink} from '../parts/links.js';
import {fieldText, frameErrors} from '../parts/signal.js';
import {SOURCE_COLUMNS} from '../parts/sources.js';
import {isSubject, lookUpName} from '../parts/subject.js';
import {table} from '../parts/table.js';

/** @type {import('../parts/layout.js').Page} */
export function cellPage(known) {
  const {state} = known;
  const cell = state.data?.cells.find((c) => isSubject(c.network, c.cell));
  const filter = {cell: route.id, network: cell?.network ?? route.network};
  const name = cell?.name || lookUpName('cell') || route.id;
  const emergencies = openEmergencies(known).filter((e) => isSubject(e.network, e.cell));
  const is = cell && condition(cell, emergencies.length > 0);
  const sources = state.data?.sources.filter((s) => isSubject(s.network, s.cell)) ?? [];
  return {
    title: name,
    body: [
      heading(joined('Cell', route.id, filter.network), name, is && badge(is.tone, is.text)),
      emergencyCards(emergencies),
      columns([
        panel('State', false, loaded(state, () => (cell ? summary(cell) : empty('No source has watched this cell up to this moment.')))),
        ...(cell && state.data ? lists(cell, state.data) : []),
        panel('Sources', false, loaded(state, () => table(sources, {...SOURCE_COLUMNS.link, ...SOURCE_COLUMNS.terminal}, 'No source is in this cell.'))),
        activityPanel(filter),
        panel('Mode over time', false, lanes({...filter, by: 'modes'})),
        receptionPanel(filter),
        callsPanel(filter),
        incidentsPanel(filter),
      ], feedPanel({cell: route.id, network: route.network})),
    ],
  };
}

/** @param {API.Cell} cell */
function summary(cell) {
  const {queued, failed} = cell.congestion;
  return [
    !cell.watched && h('p.blind-note.hatched', {}, 'Nobody watches this cell. What follows is the last that was known, and an emergency here may go unheard.'),
    facts({
      [cell.watched ? 'Watched since' : 'Unwatched since']: replayLink(cell.since),
      Mode: [stateName(cell.mode), ' ', note('since ', replayLink(cell.mode_since))],
      Field: fieldText(cell),
      'Frame error rate': frameErrors(cell),
      'Congestion, last 5 min': !cell.watched ? 'Unknown' : queued + failed ? `${queued} queued, ${failed} refused` : 'None',
      Site: cell.position && position(cell.position),
    }),
  ];
}

/** @param {API.Cell} cell @param {API.State} state */
function lists(cell, state) {
  const {network} = cell;
  const stale = !cell.watched && badge('blind', 'Last known');
  const unconfirmed = (/** @type {{unconfirmed?: boolean}} */ item) => item.unconfirmed && note(' unconfirmed');
  return [
    panel('On air', stale, table(cell.active, {
      Call: (a) => [channelName(a.call_type, a.channel, a.origin), unconfirmed(a)],
      Group: (a) => link('group', network, a.group, a.group_name),
      Talker: (a) => link('unit', network, a.talker, a.talker_name),
      Encryption: (a) => words(a.encryption),
      For: (a) => duration(moment() - millis(a.since)),
    }, cell.watched ? 'Quiet: no activation is in progress.' : 'Unknown.', (a) => a.call)),
    panel('Open channels', stale, table([...cell.echs, ...cell.mochs], {
      Channel: (c) => [channelLabel(c), unconfirmed(c)],
      Group: (c) => link('group', network, c.group, c.group_name),
      Members: (c) => commas((c.members ?? []).map((group) => link('group', network, group))),
      Priority: (c) => c.priority,
      Since: (c) => replayLink(c.since),
    }, 'No MOCH or ECH is listed.')),
    cell.talkgroups.length + cell.coverages.length + cell.neighbours.length > 0 && panel('Lists', stale, facts({
      Talkgroups: commas(cell.talkgroups.map((g) => named('group', network, g.group, g.group_name))),
      Coverages: cell.coverages.map((c) => `${c.id}${c.umbrella ? ' (umbrella)' : ''}`).join(', '),
      Neighbours: commas(cell.neighbours.map((id) => neighbour(network, id, state))),
    })),
  ];
}

/** @param {API.Channel} channel */
function channelLabel({type, id, cell}) {
  const name = channelName(type, id, cell);
  return type === 'ech' || type === 'crisis' ? badge('danger', name) : name;
}

/** @param {string} network @param {string} id @param {API.State} state */
function neighbour(network, id, {cells, unwatched_neighbours}) {
  const it = (/** @type {{network: string, cell: string}} */ c) => c.cell === id && c.network === network;
  const cell = cells.find(it);
  return h('span', {}, link('cell', network, id, (cell ?? unwatched_neighbours.find(it))?.name), !cell?.watched && [' ', badge('blind', 'Nobody watches it')]);
}

/** Frame errors where a receiver counts them, and else the field. @param {import('../core/api.js').Params} filter */
function receptionPanel(filter) {
  const reading = readSpan('reception', {...filter, by: 'cell', step: chartStep()});
  const {level = [], frame_error_rate: errors = []} = reading.data?.series[0] ?? {};
  const gap = 'no report';
  const key = legend({hatched: 'No report'});
  if (errors.some((rate) => rate !== null)) {
    const values = errors.map((rate) => rate && rate * 100);
    return panel('Frame error rate', key, loaded(reading, (chart) =>
      bars(chart, {values, unit: '%', gap, summary: 'Frame error rate over time', describe: (i) => percent(errors[i] ?? 0)})));
  }
  return level.some((n) => n !== null) && panel('Field level', key, loaded(reading, (chart) =>
    bars(chart, {values: level, gap, summary: 'Lowest field level over time', describe: (i) => `level ${number(level[i] ?? 0)} of 4`})));
}
