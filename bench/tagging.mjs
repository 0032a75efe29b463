// What tagging adds to a build's size, and how long it takes.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import vue from '@vitejs/plugin-vue';
import { build } from 'vite';
import { folderWith, MODULES, PACKAGE } from '../test/support/run.mjs';
import { tag } from './copies.mjs';
import { interleave, printTable } from './rounds.mjs';
import { fileAt, requireForTests } from './subjects.mjs';

/** Real code that stands for an application's. Fastify's is of a usual size. */
const SAMPLES = { Fastify: 'fastify/lib', Express: 'express/lib', 'p-queue': 'p-queue/dist', AVA: 'ava/lib' };

const scriptsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => path.join(folder, name));
const textIn = (folder) =>
  scriptsIn(folder)
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
const gzippedSize = (folder) => gzipSync(textIn(folder)).length;

/** A project whose `dist` holds one bundle of `count` copies of the sample, with its map and without packages. */
function bundleOf(sample, { count = 1, minify = true } = {}) {
  const sources = scriptsIn(path.join(MODULES, sample));
  const files = Object.fromEntries(
    Array.from({ length: count }, (_, copy) => `src${copy || ''}`).flatMap((folder) =>
      sources.map((file) => [`${folder}/${path.relative(path.join(MODULES, sample), file)}`, readFileSync(file)]),
    ),
  );
  const entry = Object.keys(files).map((file, index) => `export * as part${index} from './${file}';`);
  const cwd = folderWith({ ...files, 'main.js': entry.join('\n'), 'package.json': '{}' });
  requireForTests('esbuild').buildSync({
    absWorkingDir: cwd,
    entryPoints: ['main.js'],
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    external: ['../fastify*', '*.cjs', '*.json'],
    format: 'esm',
    minify,
    sourcemap: true,
    logLevel: 'error',
  });
  return cwd;
}

function growthOf(sample, minify) {
  const cwd = bundleOf(sample, { minify });
  const before = gzippedSize(path.join(cwd, 'dist'));
  return gzippedSize(path.join(tag(cwd, 'dist'), 'dist')) / before;
}

/** Vue itself is left out of the bundle. */
async function sizeOfVueForm(plugins) {
  const { output } = (
    await build({
      configFile: false,
      logLevel: 'error',
      plugins: [vue(), ...plugins],
      build: {
        write: false,
        lib: { entry: fileAt('loads/Form.vue'), formats: ['cjs'] },
        rollupOptions: { external: ['vue'] },
      },
    })
  )[0];
  return gzipSync(output[0].code).length;
}

export async function measure() {
  const plugin = requireForTests('trace-dangling/vite')({ production: true });
  const growth = (await sizeOfVueForm([plugin])) / (await sizeOfVueForm([]));
  printTable('Gzipped size, untagged = 1', { minified: { 'a Vue form': growth } }, (ratio) => ratio.toFixed(2));

  const growths = (minify) =>
    Object.fromEntries(Object.entries(SAMPLES).map(([name, sample]) => [name, growthOf(sample, minify)]));
  printTable('Gzipped size, untagged = 1', { bundled: growths(false), minified: growths(true) }, (ratio) =>
    ratio.toFixed(2),
  );

  const counts = { 'one app': 1, 'ten times that': 10 };
  const seconds = await interleave(Object.keys(counts), 3, (name) => {
    const cwd = bundleOf(SAMPLES.Fastify, { count: counts[name] });
    const start = performance.now();
    tag(cwd, 'dist');
    return (performance.now() - start) / 1000;
  });
  const size = textIn(path.join(MODULES, SAMPLES.Fastify)).length / 1000;
  const sizes = Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count * size]));
  printTable('Tagging a minified bundle', { 'KB of source': sizes, seconds }, (value) => +value.toPrecision(3));

  const lengths = { '1,000 statements': 1000, '10,000 statements': 10_000 };
  const inOneFunction = await interleave(Object.keys(lengths), 3, (name) => {
    const body = Array.from({ length: lengths[name] }, (_, index) => `last = store.load(${index}); await last;`);
    const cwd = folderWith({ 'big.js': `export async function run(store) { let last;\n${body.join('\n')}\n}` });
    const start = performance.now();
    tag(cwd, 'big.js');
    return (performance.now() - start) / 1000;
  });
  printTable('Tagging one function', { seconds: inOneFunction }, (value) => +value.toPrecision(3));

  const files = ['browser.js', 'browser-tags.js'].map((name) => [name, readFileSync(path.join(PACKAGE, name))]);
  printTable('File', { 'KB gzipped': Object.fromEntries(files) }, (bytes) =>
    (gzipSync(bytes).length / 1000).toFixed(1),
  );
}
