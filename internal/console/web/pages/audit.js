// Discreet listening, and who read what. The API enforces the permission; this page only does not ask without it.

import {apiURL} from '../core/api.js';
import {h} from '../core/dom.js';
import {joined} from '../core/format.js';
import {lookBack, readSpan} from '../core/moment.js';
import {may} from '../core/server.js';
import {EventList} from '../parts/events.js';
import {incidentSpan} from '../parts/history.js';
import {empty, heading, loaded, note, panel, spanText} from '../parts/layout.js';
import {time} from '../parts/links.js';
import {newest} from '../parts/table.js';

const ROWS = 100;
const uses = new EventList();

/** @type {import('../parts/layout.js').Page} */
export function auditPage() {
  if (!may('audit')) return {title: 'Audit', body: [heading('', 'Audit'), empty('This page needs the audit permission.')]};
  const paging = {order: 'newest', limit: ROWS};
  const listening = readSpan('audit', paging, incidentSpan());
  const csv = apiURL('audit', {...lookBack(incidentSpan()), format: 'csv'});
  return {
    title: 'Audit',
    body: [
      heading('Restricted · your reading of it is logged', 'Audit'),
      panel('Discreet listening', [
        note(`${listening.data?.next ? `the newest ${ROWS} ` : ''}in ${spanText(incidentSpan())}`),
        h('a.button', {href: csv, target: '_self', download: 'discreet-listening.csv'}, 'CSV'),
      ], loaded(listening, ({items}) => (items.length ? uses.show(items) : empty('No use is recorded.')))),
      panel('Who read what', note(`in ${spanText()}`), newest(readSpan('access-log', paging), {
        Time: (line) => time(line.time),
        User: (line) => line.user,
        From: (line) => line.address,
        Read: (line) => line.action,
        'Asked for': (line) => note(joined(...Object.entries(line.parameters ?? {}).map(([name, value]) => `${name}: ${value}`))),
      }, 'Nothing is logged.')),
    ],
  };
}
