// A list of events. Each opens to show its fields and the bytes that it came from.

import {fullTime, millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {joined, words} from '../core/format.js';
import {NOISE} from '../core/kinds.js';
import {redraw} from '../core/redraw.js';
import {commas, facts} from './layout.js';
import {named, replayLink, sourceLink, time} from './links.js';

/** @param {API.Event} e */
function toneOf({kind, state}) {
  if (kind === 'emergency') return 'danger';
  if (NOISE.includes(kind)) return 'noise';
  const bad = ['gap', 'undecodable', 'clock'].includes(kind) || ['down', 'unregistered', 'fatal', 'warning', 'failed', 'queued'].includes(state ?? '');
  return bad ? 'warning' : '';
}

/** @typedef {import('./condense.js').Row} Row */

export class EventList {
  /** The ID of the event that is open. */
  open = '';

  /** @param {Row[]} events @param {{exact?: boolean, after?: number}} [options] events later than `after` are dimmed */
  show(events, {exact = false, after = Infinity} = {}) {
    return h('ol.events', {}, events.map((e) => {
      const open = e.id === this.open;
      const onclick = () => {
        this.open = open ? '' : e.id;
        redraw();
      };
      return h('li', {key: e.id, class: `${toneOf(e)}${millis(e.time) > after ? ' later' : ''}`},
        h('button', {'aria-expanded': open, onclick},
          time(e.time, exact),
          h('span.place', {}, h('span.name', {}, placeOf(e)), !!e.echoes?.length && h('span', {}, `+${e.echoes.length}`)),
          h('span.summary.name', {}, e.summary)),
        open && details(e));
    }));
  }
}

/** @param {API.Event} e */
const placeOf = (e) => e.cell_name || e.cell || e.source;

/** @param {Row} e */
function details(e) {
  return h('div.details', {},
    facts({
      Kind: joined(words(e.kind), e.pdu),
      Source: [sourceLink(e.source), ` (${e.protocol})`],
      Cell: named('cell', e.network, e.cell, e.cell_name),
      'Also reported by': commas((e.echoes ?? []).map((echo) => sourceLink(echo.source))),
      Units: commas([named('unit', e.network, e.unit, e.unit_name), named('unit', e.network, e.peer, e.peer_name)].filter(Boolean)),
      Group: named('group', e.network, e.group, e.group_name),
      Marked: joined(e.simulated && 'simulated', e.imported && 'imported', e.clock_suspect && 'time estimated', e.redacted && 'partly blanked'),
      Details: joined(...Object.entries(e.details ?? {}).map(([name, value]) => `${words(name)}: ${value}`)),
      Replay: replayLink(e.time),
    }),
    h('code.raw', {'aria-label': 'Raw bytes'}, e.raw ? e.raw.replace(/..(?!$)/g, '$& ') : 'No bytes: the collector itself observed this.'),
    h('p.id', {}, `${e.id} · ${fullTime(e.time)}`));
}
