import assert from 'node:assert/strict';
import { test } from 'node:test';

import { frameJSON, plain, request, rxjs, start } from './host.js';

const hostile = [`'); DROP TABLE event_log; --`, 'a,b', '"quoted"', '{x|y}', '$cell'];

test('variables reach the back end as lists of values', async () => {
  const { datasource, sent } = start({ variables: { unit: hostile, cell: null, group: '101', at: `10:00'` } });
  const query = {
    refId: 'A', queryType: 'state', at: '$at',
    units: ['$unit', '7'], cells: ['${cell}'], groups: ['$group', '$repeated'], sources: 'site-$group', networks: ['$unknown'],
  };
  await rxjs.lastValueFrom(datasource.query(request([query], { scopedVars: { repeated: { value: '102' } } })));
  const { units, cells, groups, sources, networks, at } = sent[0];
  assert.deepEqual({ units, cells, groups, sources, networks, at }, {
    units: [...hostile, '7'], cells: ['*'], groups: ['101', '102'], sources: ['site-101'], networks: ['$unknown'], at: `10:00'`,
  });
  assert.deepEqual(query.units, ['$unit', '7'], 'the saved query is left alone');
});

test('the back end learns the zone, and whether the range ends now', async () => {
  const { datasource, sent } = start();
  const present = request([{ refId: 'A', queryType: 'state' }]);
  const past = { ...present, timezone: 'utc', range: { ...present.range, raw: { from: 'now-2h', to: 'now-1h' } } };
  await rxjs.lastValueFrom(rxjs.concat(datasource.query(present), datasource.query(past)));
  assert.deepEqual(sent.map(({ zone, untilNow }) => [zone, untilNow]), [['Europe/Paris', true], ['UTC', false]]);
});

test('a variable is filled from its query, with the variables that it depends on', async () => {
  const answer = () => ({ frames: [frameJSON({ text: ['North (123-2-7)'], value: ['123-2-7'] })] });
  const { datasource, sent } = start({ answer, variables: { network: ['tetrapol'] } });
  /** @type {any} */
  const response = await rxjs.lastValueFrom(datasource.variables.query(request([{ show: 'cell', networks: ['$network'] }])));
  assert.deepEqual([sent[0].queryType, sent[0].networks], ['values', ['tetrapol']]);
  assert.deepEqual(plain(response.data[0].fields[1].values), ['123-2-7']);
});

/** Events whose IDs are their times. */
const eventsAt = (/** @type {number[]} */ times, /** @type {object=} */ meta) => frameJSON({ time: times, id: times.map(String) }, meta);

/** Opens a live panel on a store that holds events at these times. */
function livePanel(/** @type {number[]} */ stored, limit = 100) {
  const live = { path: 'events/abc', data: { kinds: ['status'] } };
  const { datasource, channels } = start({ answer: () => ({ frames: [eventsAt([...stored], { custom: { live } })] }) });
  /** @type {any} */
  let frame;
  const subscription = datasource
    .query(request([{ refId: 'A', queryType: 'events', live: true, limit }]))
    .subscribe((/** @type {any} */ response) => (frame = response.data[0]));
  const { address, events } = channels[0] ?? assert.fail('no channel was opened');
  return {
    address,
    events,
    subscription,
    send: (/** @type {number[]} */ times, meta = {}) => events.next({ type: 'message', message: eventsAt(times, meta) }),
    become: (/** @type {string} */ state) => events.next({ type: 'status', state }),
    times: () => plain(frame.fields[0].values),
    notices: () => plain(frame.meta.notices).map((/** @type {any} */ notice) => notice.text),
  };
}

test('live events join the history once each, late ones in their place', () => {
  const panel = livePanel([5000, 3000]);
  assert.deepEqual([panel.address.scope, panel.address.path, panel.address.data], ['ds', 'events/abc', { kinds: ['status'] }]);
  panel.send([5000, 6000]);
  panel.send([4000, 500]);
  assert.deepEqual(panel.times(), [6000, 5000, 4000, 3000], 'and none from before the range');
  panel.subscription.unsubscribe();
  assert.equal(panel.events.observed, false);
});

test('a full table makes room for a late event', () => {
  const panel = livePanel([5000, 4000, 3000], 3);
  panel.send([2000]);
  assert.deepEqual(panel.times(), [5000, 4000, 2000]);
});

test('a live panel says when it is not, and catches up when it is again', () => {
  const stored = [3000];
  const panel = livePanel(stored);
  panel.become('disconnected');
  assert.deepEqual(panel.notices(), ['Not live: Grafana Live is disconnected.']);
  stored.unshift(4000);
  panel.become('connected');
  assert.deepEqual([panel.times(), panel.notices()], [[4000, 3000], []]);
  panel.send([], { notices: [{ severity: 'warning', text: 'Not live: the database does not answer' }] });
  assert.deepEqual(panel.notices(), ['Not live: the database does not answer']);
  panel.events.error(new Error('closed'));
  assert.deepEqual([panel.times(), panel.notices()], [[4000, 3000], ['Not live: Grafana Live has failed.']]);
});

test('a live query that fails shows its error, and opens no channel', async () => {
  const { datasource, channels } = start({ answer: () => ({ error: 'unit: no unit is named "x"' }) });
  /** @type {any} */
  const response = await rxjs.lastValueFrom(datasource.query(request([{ refId: 'A', queryType: 'events', live: true }])));
  assert.deepEqual([response.errors[0].message, channels.length], ['unit: no unit is named "x"', 0]);
});
