import {apiURL} from '../core/api.js';
import {h} from '../core/dom.js';
import {count, matches} from '../core/format.js';
import {lookBack, readSpan} from '../core/moment.js';
import {amend, route} from '../core/route.js';
import {filterBox} from '../parts/controls.js';
import {INCIDENT_COLUMNS, signalsOf} from '../parts/emergencies.js';
import {incidentSpan} from '../parts/history.js';
import {Shortlist, heading, loaded, note, panel, spanText} from '../parts/layout.js';
import {table} from '../parts/table.js';

const MAX_INCIDENTS = 1000;
const shortlist = new Shortlist(50, 'incident');

/** @type {import('../parts/layout.js').Page} */
export function incidentsPage() {
  const reading = readSpan('incidents', {order: 'newest', limit: MAX_INCIDENTS}, incidentSpan());
  const {items = [], next} = reading.data ?? {};
  const found = items.filter((e) => matches(route.q, e.unit, e.unit_name, e.cell, e.cell_name, e.group_name));
  const csv = apiURL('incidents', {...lookBack(incidentSpan()), format: 'csv'});
  return {
    title: 'Incidents',
    body: [
      heading('', 'Incidents', h('div.actions', {}, h('a.button', {href: csv, target: '_self', download: 'incidents.csv'}, 'CSV'))),
      panel('Emergencies', [
        reading.data && note(`${next ? 'The newest ' : ''}${count(items.length, 'incident')} in ${spanText(incidentSpan())}`),
        filterBox('Filter incidents', route.q, (q) => amend({q})),
      ], loaded(reading, () => shortlist.of(found, (some) =>
        table(some, {...INCIDENT_COLUMNS, Signal: signalsOf}, items.length ? 'None matches.' : 'No emergency is recorded.', (e) => e.id)))),
    ],
  };
}
