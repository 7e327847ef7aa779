import {SECOND} from '../core/clock.js';
import {h} from '../core/dom.js';
import {duration, joined} from '../core/format.js';
import {readSpan} from '../core/moment.js';
import {route} from '../core/route.js';
import {activityPanel} from '../parts/chart.js';
import {emergencyCards, openEmergencies} from '../parts/emergencies.js';
import {feedPanel} from '../parts/feed.js';
import {callsPanel} from '../parts/history.js';
import {Shortlist, badge, columns, empty, heading, loaded, note, panel, spanText} from '../parts/layout.js';
import {link, named} from '../parts/links.js';
import {isSubject, lookUpName} from '../parts/subject.js';
import {table} from '../parts/table.js';

const shortlist = new Shortlist(30, 'cell');

/** @type {import('../parts/layout.js').Page} */
export function groupPage(known) {
  const filter = {group: route.id, network: route.network};
  const name = lookUpName('group') || `Group ${route.id}`;
  return {
    title: name,
    body: [
      heading(joined('Group', route.id, route.network), name),
      emergencyCards(openEmergencies(known).filter((e) => isSubject(e.network, e.group))),
      columns([
        panel('Where it is available', false, loaded(known.state, ({cells}) => reach(cells))),
        activityPanel(filter),
        panel('Busiest cells', note(`in ${spanText()}`), loaded(readSpan('busiest', {...filter, by: 'cell', limit: 8}), (rows) => table(rows, {
          Cell: (u) => named('cell', u.network, u.id, u.name),
          Calls: (u) => u.calls,
          Airtime: (u) => duration(u.airtime_seconds * SECOND),
          Queued: (u) => u.queued,
          Refused: (u) => u.failed,
        }, 'No call was heard.'))),
        callsPanel(filter),
      ], feedPanel(filter)),
    ],
  };
}

/** @param {API.Cell[]} cells */
function reach(cells) {
  const carries = (/** @type {API.Cell} */ cell, /** @type {{group?: string}[]} */ list) => list.some(({group}) => isSubject(cell.network, group));
  const onAir = (/** @type {API.Cell} */ cell) => cell.watched && carries(cell, cell.active);
  const found = cells.filter((cell) => onAir(cell) || carries(cell, cell.talkgroups) || carries(cell, cell.mochs));
  if (!found.length) return empty('No cell lists it, and it is not on air.');
  return shortlist.of(found, (some) => h('ul.chips', {}, some.map((cell) => h('li', {key: `${cell.network} ${cell.cell}`},
    link('cell', cell.network, cell.cell, cell.name), !cell.watched && badge('blind', 'Unwatched'), onAir(cell) && badge('good', 'On air')))));
}
