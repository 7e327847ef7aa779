// Loads the built module.js as Grafana does: as an AMD module in a page, given the real React,
// RxJS and @grafana packages. The services behind @grafana/runtime are part of the Grafana
// server's own front end, so the small ones here stand in for them.
import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { JSDOM, VirtualConsole } from 'jsdom';

const supplied = ['react', 'react-dom/client', 'rxjs', '@grafana/data', '@grafana/runtime', '@grafana/ui'];

/** What React or the page complained of. @type {string[]} */
export const complaints = [];

const virtualConsole = new VirtualConsole();
virtualConsole.on('error', (...parts) => complaints.push(parts.join(' ')));
virtualConsole.on('jsdomError', (error) => complaints.push(error.message));

export const { window } = new JSDOM('<body></body>', {
  url: 'http://localhost/',
  runScripts: 'outside-only',
  pretendToBeVisual: true,
  virtualConsole,
});

// What a browser has and jsdom lacks. Icons are never fetched.
const inert = class {
  observe() {}
  unobserve() {}
  disconnect() {}
};
Object.assign(window, {
  IS_REACT_ACT_ENVIRONMENT: true,
  IntersectionObserver: inert,
  ResizeObserver: inert,
  TextDecoder,
  TextEncoder,
  MessageChannel: class {
    port1 = { onmessage() {} };
    port2 = { postMessage: () => setImmediate(() => this.port1.onmessage()) };
  },
  fetch: () => new Promise(() => {}),
  matchMedia: () => ({ matches: false, addEventListener() {}, removeEventListener() {} }),
  structuredClone,
});
Object.assign(window.HTMLCanvasElement.prototype, { getContext: () => ({ measureText: () => ({ width: 10 }) }) });

const bundle = buildSync({
  stdin: {
    contents: `window.modules = { ${supplied.map((name) => `'${name}': require('${name}')`).join(', ')} };`,
    resolveDir: '.',
  },
  bundle: true,
  write: false,
  loader: { '.css': 'empty' },
  define: { 'process.env.NODE_ENV': '"development"', 'process.env': '{}', global: 'window' },
  logLevel: 'error',
});
window.eval(bundle.outputFiles[0]?.text ?? '');

/** @type {typeof import('react')} */
export const React = window.modules.react;
/** @type {typeof import('react-dom/client')} */
export const dom = window.modules['react-dom/client'];
/** @type {typeof import('rxjs')} */
export const rxjs = window.modules.rxjs;
/** @type {typeof import('@grafana/data')} */
export const data = window.modules['@grafana/data'];
/** @type {typeof import('@grafana/runtime')} */
const runtime = window.modules['@grafana/runtime'];

/** @type {{ needs: string[], exports: any }} */
export const loaded = { needs: [], exports: undefined };
window.define = (/** @type {string[]} */ needs, /** @type {Function} */ factory) => {
  loaded.needs = [...needs];
  loaded.exports = factory(...needs.map((name) => window.modules[name]));
};
window.eval(readFileSync('dist/module.js', 'utf8'));

/** Copies a value out of the page, in the form in which it would be sent or saved. */
export const plain = (/** @type {unknown} */ value) => JSON.parse(JSON.stringify(value));

/**
 * @param {Record<string, unknown[]>} columns
 * @param {object} [meta]
 */
export function frameJSON(columns, meta) {
  const fields = Object.keys(columns).map((name) => ({ name, type: name === 'time' ? 'time' : 'string' }));
  return { schema: { fields, meta }, data: { values: Object.values(columns) } };
}

/**
 * Makes a data source in a Grafana that has these variables. null is All with the custom value
 * "*", which Grafana does not pass to a formatter.
 *
 * @param {{ variables?: Record<string, string | string[] | null>, answer?: (query: any) => object, audit?: boolean }} [options]
 */
export function start({ variables = {}, answer = () => ({ frames: [] }), audit = false } = {}) {
  const settings = { id: 1, uid: 'cchmon', type: 'cchmon-datasource', name: 'cchmon', meta: {}, jsonData: { audit } };
  /** The queries that reached the server. @type {any[]} */
  const sent = [];
  /** @type {{ address: any, events: import('rxjs').Subject<unknown> }[]} */
  const channels = [];
  /** @type {any} */
  const services = {
    getInstanceSettings: () => settings,
    getVariables: () => Object.keys(variables).map((name) => ({ name })),
    replace: (/** @type {string} */ text, /** @type {any} */ scoped, /** @type {Function=} */ format) =>
      text.replace(/\$(\w+)|\$\{(\w+)\}/g, (match, bare, braced) => {
        const value = scoped?.[bare ?? braced]?.value ?? variables[bare ?? braced];
        if (value === undefined || value === null) {
          return value === null ? '*' : match;
        }
        return format ? format(value) : Array.isArray(value) ? `{${value}}` : value;
      }),
    fetch: (/** @type {any} */ request) => {
      const { queries } = plain(request.data);
      sent.push(...queries);
      const results = Object.fromEntries(queries.map((/** @type {any} */ query) => [query.refId, answer(query)]));
      return rxjs.of({ status: 200, data: { results } });
    },
    getStream: (/** @type {unknown} */ address) => {
      const events = new rxjs.Subject();
      channels.push({ address: plain(address), events });
      return events;
    },
  };
  for (const set of [runtime.setDataSourceSrv, runtime.setTemplateSrv, runtime.setBackendSrv, runtime.setGrafanaLiveSrv]) {
    set(services);
  }
  return { datasource: new loaded.exports.plugin.DataSourceClass(settings), sent, channels };
}

/** A panel's request, for a range that begins at 1000 ms. */
export function request(/** @type {object[]} */ targets, more = {}) {
  const range = { from: data.dateTime(1000), to: data.dateTime(9000), raw: { from: 'now-1h', to: 'now' } };
  return { targets, range, requestId: 'r', timezone: 'Europe/Paris', scopedVars: {}, ...more };
}
