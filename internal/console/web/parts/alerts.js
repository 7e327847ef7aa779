// The firing alerts, other than emergencies.

import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {duration} from '../core/format.js';
import {moment, readAt, replaying} from '../core/moment.js';
import {Shortlist, badge, loaded, note, panel} from './layout.js';
import {link, sourceLink} from './links.js';

const shortlist = new Shortlist(5, 'alert');

/** @param {API.Alert} alert */
const isCritical = (alert) => alert.labels.severity === 'critical';

/** @param {import('../core/situation.js').Situation} situation */
export function alertsPanel({firing}) {
  const reading = replaying() ? readAt('firing', {}) : firing;
  const alerts = (reading.data?.alerts ?? []).filter((alert) => alert.name !== 'Emergency')
    .sort((a, b) => Number(isCritical(b)) - Number(isCritical(a)) || millis(b.starts_at) - millis(a.starts_at));
  if (!alerts.length && !reading.error) return false;
  return panel('Alerts', alerts.length > 0 && note(`${alerts.length} firing`),
    loaded(reading, () => shortlist.of(alerts, (some) => h('ul.alerts', {}, some.map(row)))));
}

/** @param {API.Alert} alert */
function row(alert) {
  const {labels, annotations} = alert;
  return h('li', {key: alert.alert_id},
    badge(isCritical(alert) ? 'danger' : 'warning', alert.name.replace(/\B[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)),
    h('span.name', {}, annotations.summary, ' ', note(annotations.description)),
    labels.cell ? link('cell', labels.network, labels.cell) : h('span', {}, labels.source && sourceLink(labels.source)),
    note(duration(moment() - millis(alert.starts_at))));
}
