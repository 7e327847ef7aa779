import {joined} from '../core/format.js';
import {readAt} from '../core/moment.js';
import {route} from '../core/route.js';
import {emergencyCards, openEmergencies, positionOf} from '../parts/emergencies.js';
import {feedPanel} from '../parts/feed.js';
import {callsPanel, incidentsPanel} from '../parts/history.js';
import {columns, empty, facts, heading, loaded, note, panel} from '../parts/layout.js';
import {named, replayLink, time} from '../parts/links.js';
import {isSubject, lookUpName} from '../parts/subject.js';

/** @type {import('../parts/layout.js').Page} */
export function unitPage(known) {
  const filter = {unit: route.id, network: route.network};
  const state = readAt('state', filter);
  const units = state.data?.units ?? [];
  const name = units[0]?.name || lookUpName('unit') || route.id;
  return {
    title: name,
    body: [
      heading(joined('Unit', route.id, route.network), name),
      emergencyCards(openEmergencies(known).filter((e) => isSubject(e.network, e.unit))),
      columns([
        panel('Last known', false, loaded(state, () => (units.length ? units.map(summary) : empty('Not heard in the seven days up to this moment.')))),
        incidentsPanel(filter),
        callsPanel(filter),
      ], feedPanel(filter)),
    ],
  };
}

/** @param {API.Unit} unit */
function summary(unit) {
  const status = unit.status_name ? `${unit.status_name} (${unit.status})` : String(unit.status);
  return facts({
    Network: !route.network && unit.network,
    Heard: replayLink(unit.last_heard),
    Cell: named('cell', unit.network, unit.cell, unit.cell_name) || 'Unknown',
    Status: unit.status_at ? [status, ' ', note('at ', time(unit.status_at))] : 'None sent',
    Position: positionOf(unit) ?? 'None reported',
  });
}
