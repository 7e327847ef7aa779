// One file runs them all, because loading Grafana's packages takes seconds.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';

import { complaints, data, loaded, window } from './host.js';
import './editors.js';
import './queries.js';

after(() => window.close());

test('module.js is an AMD module that needs only what Grafana supplies', () => {
  assert.deepEqual(loaded.needs, ['react', 'rxjs', '@grafana/data', '@grafana/runtime', '@grafana/ui']);
  assert.ok(loaded.exports.plugin instanceof data.DataSourcePlugin);
  assert.doesNotMatch(readFileSync('dist/module.js', 'utf8'), /node_modules|jsx-runtime/);
});

test('plugin.json has every required key', () => {
  const { id, type, name, info, dependencies, executable, ...flags } = JSON.parse(readFileSync('dist/plugin.json', 'utf8'));
  assert.match(id, /^[0-9a-z]+-([0-9a-z]+-)?datasource$/);
  assert.equal(type, 'datasource');
  assert.ok(name && executable && info.keywords.length > 0);
  assert.match(info.version, /^\d+\.\d+\.\d+([-+][\w.+-]+)?$/);
  assert.match(info.updated, /^\d{4}-\d\d-\d\d$/);
  assert.match(dependencies.grafanaDependency, /^>=\d+\.\d+\.\d+$/);
  for (const logo of [info.logos.small, info.logos.large]) {
    assert.ok(logo.endsWith('.svg') && existsSync(`dist/${logo}`), logo);
  }
  assert.deepEqual(flags, { backend: true, metrics: true, alerting: true, annotations: true, streaming: true });
});

test('nothing above made React or the page complain', () => {
  assert.deepEqual(complaints, []);
});
