import {MINUTE} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, stateName} from '../core/format.js';
import {read} from '../core/reads.js';
import {route} from '../core/route.js';
import {empty, heading, loaded, note, panel} from '../parts/layout.js';
import {link, pageOf, sourceLink} from '../parts/links.js';
import {table} from '../parts/table.js';

const MAX_MATCHES = 100;

/** @type {import('../parts/layout.js').Page} */
export function searchPage() {
  const {q} = route;
  if (!q.trim()) return {title: 'Search', body: [heading('', 'Search'), empty('Type a part of a name or an identifier in the box at the top.')]};
  const reading = read('search', {q, limit: MAX_MATCHES}, {every: MINUTE});
  const {items = [], truncated} = reading.data ?? {};
  const tally = truncated ? `The best ${MAX_MATCHES}. Type more to narrow them.` : count(items.length, 'result');
  return {
    title: `Search for ${q}`,
    body: [
      heading('Search', q),
      panel('Results', reading.data && note(tally), loaded(reading, () => [
        table(items, {
          Name: (m) => (m.type === 'source' ? sourceLink(m.id) : link(m.type, m.network, m.id, m.name)),
          Kind: (m) => stateName(m.type),
          Identifier: (m) => m.id,
          Network: (m) => m.network,
        }, 'Nothing in the directory or heard lately has that in its name or identifier.'),
        !items.length && /^[\d-]+$/.test(q) && h('p.more', {}, note('Look in the record for'),
          /** @type {const} */ (['unit', 'group', 'cell']).map((type) => h('a.button', {href: pageOf(type, q)}, `${type} ${q}`))),
      ])),
    ],
  };
}
