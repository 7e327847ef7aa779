// Bars under the header. They stay in sight on every page, at every moment and however far it is scrolled.

import {fullTime, now} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, duration, stopwatch} from '../core/format.js';
import {moment, replaying, seek} from '../core/moment.js';
import {here, href, route} from '../core/route.js';
import {server, streamIsDown} from '../core/server.js';
import {unitOf} from './emergencies.js';
import {icon} from './icons.js';

const MAX_NAMED = 3;
// The cards of the live overview say it all, until they are scrolled away.
const CARDS_IN_SIGHT = 120;

/** @typedef {import('../core/situation.js').Situation} Situation */

/** @param {Situation} situation */
export function notices(situation) {
  const {dangers} = situation;
  const cardsInSight = route.page === '' && !replaying() && scrollY < CARDS_IN_SIGHT;
  return [
    h('div', {role: 'alert'}, dangers.length > 0 && server.status !== 'signed-out' && dangerBar(dangers, cardsInSight)),
    h('div', {role: 'alert'}, trouble(situation)),
    replaying() && h('p.notice.replay', {}, icon('replay'),
      h('span', {}, h('b', {}, 'This is the past: '), `${fullTime(moment())}, ${duration(now() - moment())} ago.`),
      h('button', {onclick: () => seek()}, 'Back to live')),
  ];
}

/** @param {import('../core/situation.js').Danger[]} dangers @param {boolean} unseen for screen readers only */
function dangerBar(dangers, unseen) {
  const names = dangers.slice(0, MAX_NAMED).map((e) => h('span.name', {key: e.id},
    unitOf(e), e.cell && ` in ${e.cell_name || e.cell} `, h('span.elapsed', {'aria-hidden': true}, stopwatch(now() - Date.parse(e.opened)))));
  return h('p.notice.danger', {class: unseen ? 'unseen' : ''}, icon('danger'),
    h('b', {}, dangers.length > 1 ? `${dangers.length} live emergencies` : 'Live emergency'), names,
    dangers.length > MAX_NAMED && h('span', {}, `and ${count(dangers.length - MAX_NAMED, 'other')}`),
    !unseen && h('a.button', {href: href('/', {at: undefined}), onclick: () => scrollTo(0, 0)}, replaying() ? 'Show live' : 'Show'));
}

/** The worst that is wrong with what the page can know. @param {Situation} situation */
function trouble({databaseDown, alertingDown, state}) {
  const bar = (/** @type {string} */ name, /** @type {string} */ title, /** @type {import('../core/dom.js').Content} */ text) =>
    h('p.notice.trouble', {class: name}, icon('warning'), h('span', {}, h('b', {}, title), ' ', text));
  if (server.status === 'signed-out') {
    return bar('signed-out', 'Your sign-in has ended.', ['No emergency will show here until you ',
      h('a', {href: `/login?next=${encodeURIComponent(here())}`, target: '_self'}, 'sign in again'), '.']);
  }
  if (server.status === 'lost') {
    const since = server.heard ? `The last word from it was at ${fullTime(server.heard)}, and a` : 'A';
    return bar('lost', 'No connection to the server.', `${since} new emergency will not show. Trying again.${server.refusal && ` (${server.refusal})`}`);
  }
  if (databaseDown && alertingDown) {
    return bar('lost', 'The database and alerting do not answer.', 'A new emergency may not show. Trying again.');
  }
  if (databaseDown) {
    return bar('database', 'The database does not answer.', 'Emergencies, alerts and the feed are still live. Cells, charts and replay are not.');
  }
  if (streamIsDown()) {
    return bar('stream', 'The live feed is interrupted.', 'The server has lost its broker, or refuses the stream. A new emergency may not show.');
  }
  if (alertingDown) return bar('alerts', 'Alerting does not answer.', 'Emergencies still show here, but nobody may be paged.');
  if (state.data?.provisional) return bar('provisional', 'Late events are still being worked in.', 'What is shown may change.');
  if (state.data?.over_limit) return bar('limit', 'The network is over a limit on size.', `${count(state.data.over_limit, 'item')} left out.`);
  return false;
}
