// The wall screen: emergencies, then alerts, cells, activity and the feed.

import {MINUTE} from '../core/clock.js';
import {h} from '../core/dom.js';
import {replaying} from '../core/moment.js';
import {read} from '../core/reads.js';
import {href} from '../core/route.js';
import {server, streamIsDown} from '../core/server.js';
import {alertsPanel} from '../parts/alerts.js';
import {activityPanel} from '../parts/chart.js';
import {emergencyCards, openEmergencies} from '../parts/emergencies.js';
import {feedPanel} from '../parts/feed.js';
import {cellGrid} from '../parts/grid.js';
import {icon} from '../parts/icons.js';
import {columns, note} from '../parts/layout.js';
import {justAfter, time} from '../parts/links.js';

/** @type {import('../parts/layout.js').Page} */
export function overviewPage(known) {
  const emergencies = openEmergencies(known);
  const nothing = !emergencies.length && known.state.data?.sources.length === 0 && !known.state.data.cells.length;
  return {
    title: 'Overview',
    body: [
      h('h1.unseen', {}, 'Overview'),
      emergencyCards(emergencies) || (!nothing && allClear(known)),
      nothing
        ? h('div.stack', {key: 'nothing'}, alertsPanel(known), nothingKnown())
        : h('div.wall', {key: 'wall'}, columns([alertsPanel(known), cellGrid(known.state, emergencies), activityPanel({})], feedPanel({}))),
    ],
  };
}

/** "No emergency" is said only when it is known, and with what it leaves out. @param {import('../core/situation.js').Situation} known */
function allClear({state, databaseDown, alertingDown}) {
  const live = server.status === 'online' && !(alertingDown && (databaseDown || streamIsDown()));
  if (replaying() ? !state.data : !live || !(state.data || databaseDown)) return h('p.clear', {}, note('Not known whether there is an emergency'));
  const cells = state.data?.cells ?? [];
  const unwatched = cells.filter((cell) => !cell.watched).length;
  if (state.data && unwatched === cells.length) return h('p.clear', {}, icon('blind'), h('b', {}, 'No cell is watched'), note('An emergency may go unheard.'));
  return h('p.clear.good', {}, icon('tick'), h('b', {}, 'No open emergency'),
    unwatched > 0 && note(`in the watched cells. ${unwatched} ${unwatched === 1 ? 'is' : 'are'} unwatched.`));
}

function nothingKnown() {
  const {first, last} = read('extent', {}, {every: MINUTE}).data ?? {};
  if (first && last) {
    return h('section.welcome', {},
      h('h2', {}, 'No source is known at this moment'),
      h('p', {}, 'The record runs from ', h('a', {href: href('/', {at: justAfter(first)})}, time(first)),
        ' to ', h('a', {href: href('/', {at: justAfter(last)})}, time(last)), '.'));
  }
  const step = (/** @type {string} */ text, /** @type {string} */ command) => h('li', {}, text, h('code.raw', {}, command));
  return h('section.welcome', {},
    h('h2', {}, 'Nothing has been recorded yet'),
    h('p', {}, 'The server is running, and this page fills by itself as soon as a source is heard. Do one of these:'),
    h('ul', {},
      step('Start the server with a terminal or receiver as its source.', "cchmon serve --data DIR --source 'stcp+tcp://HOST:PORT?name=north'"),
      step('Load a capture.', 'cchmon import --data DIR --protocol stcp FILE'),
      step('Look around a simulated network first.', 'cchmon demo')),
    h('p', {}, 'If a source is set up and does not appear, ', h('code', {}, 'cchmon doctor'), ' checks each step of its way.'));
}
