import {SECOND} from '../core/clock.js';
import {h} from '../core/dom.js';
import {duration, joined} from '../core/format.js';
import {readSpan} from '../core/moment.js';
import {route} from '../core/route.js';
import {activityPanel} from '../parts/chart.js';
import {emergencyCards, openEmergencies} from '../parts/emergencies.js';
import {feedPanel} from '../parts/feed.js';
import {callsPanel} from '../parts/history.js';
import {Shortlist, badge, columns, heading, loaded, note, panel, spanText} from '../parts/layout.js';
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
        reach(known.state),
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

/** Not every protocol lists groups, so no cells says nothing. @param {import('../core/reads.js').Reading<API.State>} state */
function reach(state) {
  const carries = (/** @type {API.Cell} */ cell, /** @type {{group?: string}[]} */ list) => list.some(({group}) => isSubject(cell.network, group));
  const onAir = (/** @type {API.Cell} */ cell) => cell.watched && carries(cell, cell.active);
  const found = (state.data?.cells ?? []).filter((cell) => onAir(cell) || carries(cell, cell.talkgroups) || carries(cell, cell.mochs));
  const chip = (/** @type {API.Cell} */ cell) => h('li', {key: `${cell.network} ${cell.cell}`},
    link('cell', cell.network, cell.cell, cell.name), !cell.watched && badge('blind', 'Unwatched'), onAir(cell) && badge('good', 'On air'));
  return found.length > 0 &&
    panel('Cells that list or carry it', false, loaded(state, () => shortlist.of(found, (some) => h('ul.chips', {}, some.map(chip)))));
}
