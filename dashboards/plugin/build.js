// Builds the plugin's front end into the folder named by the first argument, or dist.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const out = process.argv[2] ?? 'dist';

// Grafana supplies these. JSX compiles to React.createElement, so the bundle holds no
// JSX runtime that could clash with the host's React.
const shared = ['react', 'rxjs', '@grafana/data', '@grafana/runtime', '@grafana/ui'];

// esbuild writes no AMD, so its CommonJS is wrapped in a define call.
await build({
  entryPoints: ['src/module.ts'],
  outfile: join(out, 'module.js'),
  bundle: true,
  format: 'cjs',
  target: 'es2022',
  external: shared,
  banner: {
    js: `define(${JSON.stringify(shared)}, function (...supplied) {
const module = { exports: {} };
const require = (name) => supplied[${JSON.stringify(shared)}.indexOf(name)];`,
  },
  footer: { js: 'return module.exports;\n});' },
});

// Grafana caches module.js by version, so two builds should not share one.
const manifest = JSON.parse(readFileSync('src/plugin.json', 'utf8'));
const version = (process.env.VERSION ?? '').replace(/^v/, '').replace(/[^\w.+-]|_/g, '-');
if (version) {
  manifest.info.version = /^\d+\.\d+\.\d+(-|\+|$)/.test(version) ? version : `0.0.0-g${version}`;
}
manifest.info.updated = process.env.UPDATED || manifest.info.updated;
writeFileSync(join(out, 'plugin.json'), JSON.stringify(manifest, null, 2) + '\n');
cpSync('src/img', join(out, 'img'), { recursive: true });
