// The top of every page: where to go, and whether this is the present.

import {civil, zoneName} from '../core/clock.js';
import {h} from '../core/dom.js';
import {moment, replaying} from '../core/moment.js';
import {go, href, route} from '../core/route.js';
import {may, server, streamIsDown} from '../core/server.js';
import {toggleTheme} from '../core/theme.js';
import {iconButton, prompt} from './controls.js';
import {icon} from './icons.js';

/** @param {import('../core/situation.js').Situation} situation */
export function header({state, present, dangers, databaseDown}) {
  const simulated = state.data?.simulated || present.data?.simulated || dangers.some((e) => e.simulated);
  const {date, time, zone} = civil(moment());
  return h('div.top', {},
    h('a.brand', {href: href('/')}, icon('pulse'), 'cchmon'),
    h('nav', {'aria-label': 'Pages'}, tab('', 'Overview'), tab('incidents', 'Incidents'), tab('sources', 'Sources'), may('audit') && tab('audit', 'Audit')),
    prompt('.find', {type: 'search', id: 'find', 'aria-label': 'Search', placeholder: 'Find a unit, group or cell', 'aria-keyshortcuts': '/'},
      (q, form) => {
        form.reset();
        go(href('/search', {q}));
      }),
    simulated && h('span.simulated', {title: 'Some or all of this comes from simulated terminals.'}, 'Simulated data'),
    mode(databaseDown),
    h('p.clock', {}, h('b', {}, time), h('span', {}, date, h('br'), zone === zoneName() ? zone : `${zoneName()} (${zone})`)),
    iconButton('theme', 'Switch between light and dark', toggleTheme),
    server.session?.signed_in && server.status !== 'signed-out' &&
      h('form', {method: 'post', action: '/logout'}, h('button', {}, `Sign out ${server.session.user}`)));
}

/** @param {string} page @param {string} text */
const tab = (page, text) => h('a', {href: href(`/${page}`), 'aria-current': route.page === page ? 'page' : undefined}, text);

/** @param {boolean} databaseDown */
function mode(databaseDown) {
  const show = (/** @type {string} */ name, /** @type {import('../core/dom.js').Leaf} */ mark, /** @type {string} */ text) =>
    h('p.mode', {class: name, role: 'status'}, mark, text);
  if (server.status === 'connecting') return show('waiting', false, 'Connecting');
  if (server.status !== 'online') return show('offline', icon('blind'), 'Not live');
  if (replaying()) return show('replay', icon('replay'), 'Replay');
  return databaseDown || streamIsDown() ? show('offline', icon('warning'), 'Partly live') : show('live', h('i.dot'), 'Live');
}

addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  document.getElementById('find')?.focus();
});
