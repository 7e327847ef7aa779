import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';

import { frameJSON, loaded, plain, start } from './host.js';
import { button, choose, click, control, labels, open, press, render, text, type } from './page.js';

const { ConfigEditor, QueryEditor } = loaded.exports.plugin.components;
const ofQuery = { name: 'query', handler: 'onChange' };
const ofOptions = { name: 'options', handler: 'onOptionsChange' };

const answer = (/** @type {any} */ query) => ({
  frames: [
    query.queryType === 'values'
      ? frameJSON({ text: ['North (123-2-7)'], value: ['123-2-7'] })
      : frameJSON({ time: [], summary: [] }),
  ],
});

test('the config editor edits settings, and keeps secrets apart', async (t) => {
  const options = { jsonData: {}, secureJsonFields: { tlsCACert: true } };
  const state = await render(t, ConfigEditor, ofOptions, { options });
  await type('URL', 'https://reader:secret@db:8443/cchmon');
  assert.match(text(), /must hold no password/);
  await type('URL', 'https://db:8443/cchmon');
  assert.doesNotMatch(text(), /must hold no password|Expected http/);
  await type('User', 'auditor');
  await type('Password', 'a long password');
  await click(button('Reset'));
  await type('CA certificate', 'PEM');
  await click(control('Show discreet listening'));
  assert.match(text(), /Everyone in this Grafana organisation/);
  assert.deepEqual(plain(state.value), {
    jsonData: { url: 'https://db:8443/cchmon', user: 'auditor', audit: true },
    secureJsonData: { password: 'a long password', tlsCACert: 'PEM' },
    secureJsonFields: { tlsCACert: false },
  });
});

test('the query editor edits a query', async (t) => {
  const { datasource, sent } = start({ answer, variables: { cell: null } });
  const onRunQuery = t.mock.fn();
  const state = await render(t, QueryEditor, ofQuery, { datasource, onRunQuery, query: { refId: 'A', ...datasource.getDefaultQuery() } });
  assert.equal(sent.length, 0);
  await choose('Show', 'Airtime');
  await choose('Split by', 'Group');
  await choose('Cells', 'North (123-2-7)');
  await choose('Cells', '$cell');
  const cells = ['123-2-7', '$cell'];
  assert.deepEqual(plain(state.value), { refId: 'A', queryType: 'activity', show: 'airtime', by: 'group', cells });

  await choose('Query', 'Events');
  await type('Units', `O'Brien, "1"`);
  await press('Units', 'Enter');
  await choose('Columns', 'summary');
  await click(control('Live'));
  await type('Limit', '1e9');
  await press('Limit', 'Enter');
  assert.match(text(), /Expected 1 to 10000/);
  assert.equal(state.value.limit, undefined);
  await type('Limit', '50');
  await press('Limit', 'Enter');
  assert.deepEqual(plain(state.value), {
    refId: 'A', queryType: 'events', cells, units: [`O'Brien, "1"`], columns: ['summary'], live: true, limit: 50,
  });
  assert.equal(onRunQuery.mock.callCount(), 9);
});

test('a menu that cannot be filled says why, and still offers the variables', async (t) => {
  const { datasource } = start({ answer: () => ({ error: 'the database does not answer' }), variables: { cell: null } });
  await render(t, QueryEditor, ofQuery, { datasource, query: { refId: 'A', queryType: 'events' } });
  assert.deepEqual((await open('Cells')).map((option) => option.textContent), ['$cell']);
  assert.match(text(), /the database does not answer/);
});

for (const audit of [false, true]) {
  test(`discreet listening is ${audit ? 'offered to an auditor' : 'not offered to others'}`, async (t) => {
    await render(t, QueryEditor, ofQuery, { datasource: start({ audit }).datasource, query: { refId: 'A' } });
    assert.equal((await open('Query')).some((option) => option.textContent?.startsWith('Discreet listening')), audit);
  });
}

test('the variable editor starts from nothing', async (t) => {
  const { datasource } = start({ variables: { network: null } });
  const state = await render(t, datasource.variables.editor, ofQuery, { datasource, query: '' });
  await choose('Values', 'Units');
  await choose('Networks', '$network');
  assert.deepEqual(plain(state.value), { refId: 'variable', queryType: 'values', show: 'unit', networks: ['$network'] });
});

test('the query editor has a field for all that the dashboards ask', async (t) => {
  const { datasource } = start({ audit: true });
  /** For each type, a query with every key that is used. @type {Map<string, any>} */
  const queries = new Map();
  for (const file of readdirSync('../generated', { recursive: true, encoding: 'utf8' }).filter((f) => f.endsWith('.json'))) {
    for (const { targets } of JSON.parse(readFileSync(`../generated/${file}`, 'utf8')).panels) {
      queries.set(targets[0].queryType, { ...queries.get(targets[0].queryType), ...targets[0] });
    }
  }
  assert.ok(queries.size > 10);
  for (const [queryType, query] of queries) {
    await t.test(queryType, async (t) => {
      await render(t, QueryEditor, ofQuery, { datasource, query });
      const shown = labels().map((label) => label?.toLowerCase().replace('split ', ''));
      assert.deepEqual(Object.keys(query).filter((key) => !['refId', 'queryType', ...shown].includes(key)), []);
    });
  }
});
