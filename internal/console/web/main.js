// Draws the page from what is known, twice a second and whenever that changes.

import {SECOND, now} from './core/clock.js';
import {h, patch} from './core/dom.js';
import {advance, replaying, seek, seekTyped} from './core/moment.js';
import {settle} from './core/reads.js';
import {onRedraw, redraw} from './core/redraw.js';
import {route} from './core/route.js';
import {server, supervise} from './core/server.js';
import {situation} from './core/situation.js';
import {auditPage} from './pages/audit.js';
import {cellPage} from './pages/cell.js';
import {groupPage} from './pages/group.js';
import {incidentPage} from './pages/incident.js';
import {incidentsPage} from './pages/incidents.js';
import {overviewPage} from './pages/overview.js';
import {searchPage} from './pages/search.js';
import {sourcesPage} from './pages/sources.js';
import {unitPage} from './pages/unit.js';
import {header} from './parts/header.js';
import {empty} from './parts/layout.js';
import {notices} from './parts/notices.js';
import {timebar} from './parts/timebar.js';

/** By the first segment of the path. console.go lists them too. @type {Record<string, import('./parts/layout.js').Page>} */
const PAGES = {
  cells: cellPage,
  units: unitPage,
  groups: groupPage,
  incidents: (known) => (route.id ? incidentPage(known) : incidentsPage(known)),
  sources: sourcesPage,
  search: searchPage,
  audit: auditPage,
};

/** @type {import('./parts/layout.js').Page} */
function page(known) {
  if (server.status === 'signed-out') return {title: 'Signed out', body: [empty('Sign in to see the network.')]};
  if (!server.session) return {title: 'Connecting', body: []};
  try {
    return (PAGES[route.page] ?? overviewPage)(known);
  } catch (error) {
    // A fault in one page must not freeze the clock and the notices, or the screen would seem calm.
    console.error(error);
    return {title: 'Fault', body: [h('p.empty.failed', {}, `This page cannot be drawn: ${error}`)]};
  }
}

/** A link that only moves the focus. @param {string} id @param {string} text */
function skipLink(id, text) {
  const onclick = (/** @type {Event} */ event) => {
    event.preventDefault();
    document.getElementById(id)?.focus();
  };
  return h('a.skip', {href: `#${id}`, onclick}, text);
}

function draw() {
  const online = server.status === 'online';
  if (online && route.typed) {
    void seekTyped(route.typed);
    route.typed = '';
  }
  if (online && (route.at ?? 0) > now() + 2 * SECOND) seek(); // a link to the future

  const known = situation();
  const {title, body} = page(known);
  const focused = document.activeElement;
  patch(document.body, [
    skipLink('page', 'Skip to the page'),
    skipLink('time', 'Skip to the time controls'),
    h('header.masthead', {}, header(known), notices(known)),
    h('main', {id: 'page', tabindex: -1, 'aria-busy': replaying() && known.state.behind}, body),
    !!server.session && timebar(),
  ]);
  // An element that has moved in the document has lost the focus.
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({preventScroll: true});
  Object.assign(document.body.dataset, {server: server.status, time: replaying() ? 'replay' : 'live'});
  const flags = [known.dangers.length > 0 && '▲ EMERGENCY', ['lost', 'signed-out'].includes(server.status) && 'NOT LIVE', replaying() && 'Replay'];
  document.title = [...flags, title, 'cchmon'].filter(Boolean).join(' · ');

  supervise();
  settle(server.status === 'online');
  advance(!known.state.behind);
}

onRedraw(draw);
setInterval(redraw, SECOND / 2);
document.addEventListener('visibilitychange', redraw);
redraw();
