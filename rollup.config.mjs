import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import terser from '@rollup/plugin-terser';
import { dts } from 'rollup-plugin-dts';
import license from 'rollup-plugin-license';
import ts from 'typescript';
import { slimAcorn } from './scripts/slim-acorn.mjs';

rmSync('dist', { recursive: true, force: true });

/** The packages that are not bundled. */
const INSTALLED = new Set(['cross-spawn', '@playwright/test']);

// Types are checked by `npm run typecheck`. The build only strips them.
const stripped = new Map();
const typescript = (target) => ({
  name: 'typescript',
  transform(code, fileName) {
    if (!fileName.endsWith('.ts')) return null;
    const compilerOptions = { target, module: 'esnext', sourceMap: true, removeComments: true };
    // Most files are in several bundles.
    const key = `${target} ${fileName}`;
    if (!stripped.has(key)) stripped.set(key, ts.transpileModule(code, { fileName, compilerOptions }));
    const { outputText, sourceMapText } = stripped.get(key);
    return { code: outputText, map: sourceMapText };
  },
});

/** `siblings` has the built files that stand for some of the entry's imports, so that no code is there twice. */
function bundle(input, output, { siblings = {}, plugins = [], target = 'es2022' } = {}) {
  const link = {
    name: 'sibling',
    resolveId: (id) => (siblings[id] ? { id: siblings[id], external: true } : null),
  };
  return {
    input,
    output: [output]
      .flat()
      .map((one) => ({ format: one.file.endsWith('.mjs') ? 'es' : 'cjs', generatedCode: 'es2015', ...one })),
    external: (id) => isBuiltin(id) || INSTALLED.has(id),
    makeAbsoluteExternalsRelative: false,
    plugins: [
      link,
      ...plugins,
      nodeResolve({ extensions: ['.ts', '.mjs', '.js'] }),
      commonjs({ include: /picomatch/ }),
      typescript(target),
      slimAcorn,
    ],
  };
}

/** An ES module over a CommonJS file, so that both ways in share one copy. */
function facade(name, exports) {
  const named = exports ? `export const { ${exports} } = api;\n` : '';
  const code = `import api from './${name}.cjs';\n\n${named}export default api;\n`;
  return {
    name: 'facade',
    generateBundle() {
      this.emitFile({ type: 'asset', fileName: `${name}.mjs`, source: code });
    },
  };
}

function licences(name) {
  return license({ thirdParty: { output: `dist/THIRD-PARTY-LICENSES-${name}.txt` } });
}

/** `require()` gives the default export itself. */
const asCommonJs = {
  name: 'as-commonjs',
  renderChunk: (code) => code.replace(/export \{ (\w+) as default \};[^]*/, 'export = $1;\n'),
};

function types(name, forCommonJs) {
  return {
    input: `node/entries/${name}.ts`,
    output: [{ file: `dist/${name}.d.cts`, plugins: [forCommonJs] }, { file: `dist/${name}.d.mts` }],
    plugins: [dts({ tsconfig: 'node/tsconfig.json' })],
  };
}

// Functions must stay in order: that is how the tracer tells its frames from a page's.
// ASCII, because a server may name no charset.
const minify = terser({ ecma: 2020, compress: { passes: 2, hoist_funs: false }, format: { ascii_only: true } });

/** The runtime that a plugin writes into a chunk. A bundler that reads the chunk again must find no `require` to follow. */
function embedded(platform, input, target) {
  const withLoad = { name: 'with-load', renderChunk: (code) => code.replace(/\brequire\((?='node:)/g, 'load(') };
  const shorten = terser({ ecma: 2018, toplevel: true, format: { ascii_only: true } });
  return bundle(input, { file: `dist/embedded-${platform}.txt` }, { plugins: [withLoad, shorten], target });
}

const noTypes = {
  name: 'no-types',
  generateBundle() {
    for (const ending of ['cts', 'mts'])
      this.emitFile({ type: 'asset', fileName: `register.d.${ending}`, source: 'export {};\n' });
  },
};

/** The plugins load the one built copy of the tagger. */
const sharedTagger = {
  name: 'shared-tagger',
  resolveId: (id) => (/^\.\.\/(tagging\/)?module$/.test(id) ? { id: './tagger.cjs', external: true } : null),
};

const fixedFiles = {
  name: 'fixed-files',
  generateBundle() {
    // Vitest resolves a set-up file for Node even when it will run in a browser, so the choice is made one import later.
    this.emitFile({ type: 'asset', fileName: 'register.mjs', source: "import '#register';\n" });
  },
};

/** The cache of tagged code is keyed by this, so that any change to the tagger empties it. */
function buildId() {
  const sources = ['src', 'node'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  );
  const hash = createHash('sha256').update(readFileSync('package-lock.json'));
  for (const file of sources.filter((name) => name.endsWith('.ts')).sort()) hash.update(readFileSync(file));
  return `const BUILD_ID = '${hash.digest('hex').slice(0, 16)}';`;
}

export default [
  bundle('node/tracer/tracer.ts', { file: 'dist/tracer.cjs' }, { plugins: [noTypes] }),
  bundle('node/tracer/sources/analysis.ts', { file: 'dist/analysis.cjs' }, { plugins: [licences('analysis')] }),
  bundle(
    'node/entries/index.ts',
    { file: 'dist/index.cjs' },
    { plugins: [facade('index', 'register, unregister, setLogger, originOf')] },
  ),
  bundle(
    'node/entries/testing.ts',
    { file: 'dist/testing.cjs' },
    { plugins: [facade('testing', 'expectUnhandledRejection, expectUncaughtException, captureUnhandled')] },
  ),
  bundle('node/entries/register.ts', { file: 'register.js' }, { siblings: { './index': './dist/index.cjs' } }),
  bundle('node/entries/loader.ts', { file: 'dist/loader.cjs' }),
  bundle('node/entries/preload.ts', { file: 'dist/preload.cjs' }),
  bundle('node/cli/repairs.ts', { file: 'dist/repairs.cjs' }),
  bundle('node/entries/cli.ts', { file: 'dist/cli.cjs' }, { plugins: [licences('cli')] }),
  bundle('browser/entries/index.ts', [{ file: 'dist/browser.mjs' }, { file: 'dist/browser.cjs' }]),
  bundle(
    'browser/entries/register.ts',
    { file: 'dist/browser-register.mjs' },
    { siblings: { './index': './browser.mjs' } },
  ),
  bundle(
    'browser/entries/register.ts',
    { file: 'dist/browser-register.cjs' },
    { siblings: { './index': './browser.cjs' } },
  ),
  bundle('browser/entries/script.ts', { file: 'browser.js', format: 'iife', sourcemap: true }, { plugins: [minify] }),
  bundle(
    'node/entries/tags.ts',
    { file: 'dist/tags.cjs' },
    { plugins: [facade('tags', 'register, unregister, setLogger')] },
  ),
  bundle('node/entries/tags.ts', { file: 'dist/server-tags.mjs' }),
  bundle('browser/entries/tags.ts', [{ file: 'dist/browser-tags.mjs' }, { file: 'dist/browser-tags.cjs' }]),
  bundle(
    'browser/entries/tags-script.ts',
    { file: 'browser-tags.js', format: 'iife', sourcemap: true },
    { plugins: [minify] },
  ),
  embedded('node', 'node/entries/tags.ts'),
  // The host may not compile it for its own target.
  embedded('page', 'browser/entries/tags.ts', 'es2018'),
  bundle('node/tagging/tagger.ts', { file: 'dist/tagger.cjs' }, { plugins: [licences('tagger')] }),
  bundle(
    'node/entries/production.ts',
    { file: 'dist/production.cjs', intro: buildId },
    { plugins: [facade('production', 'register, unregister, setLogger')] },
  ),
  bundle('node/entries/load-hooks.ts', { file: 'dist/load-hooks.cjs', intro: buildId }),
  bundle(
    'node/entries/webpack.ts',
    { file: 'dist/webpack.cjs', exports: 'default' },
    { plugins: [facade('webpack'), fixedFiles] },
  ),
  bundle(
    'node/entries/webpack-loader.ts',
    { file: 'dist/webpack-loader.cjs', exports: 'default' },
    { plugins: [sharedTagger] },
  ),
  bundle('node/entries/next.ts', { file: 'dist/next.cjs' }, { plugins: [facade('next', 'withTraceDangling')] }),
  bundle(
    'node/entries/next-server.ts',
    { file: 'dist/next-server.mjs' },
    { siblings: { './tags': './server-tags.mjs' } },
  ),
  bundle(
    'browser/entries/next-client.ts',
    { file: 'dist/next-client.mjs' },
    { siblings: { './tags': './browser-tags.mjs' } },
  ),
  bundle('browser/entries/next-dev.ts', { file: 'dist/next-dev.mjs' }, { siblings: { './index': './browser.mjs' } }),
  bundle(
    'node/entries/vite.ts',
    { file: 'dist/vite.cjs', exports: 'default' },
    { plugins: [facade('vite'), sharedTagger] },
  ),
  embedded('dev', 'browser/entries/dev-client.ts'),
  bundle(
    'node/entries/playwright.ts',
    { file: 'dist/playwright.cjs' },
    { plugins: [facade('playwright', 'test, expect')] },
  ),
  bundle(
    'browser/entries/driven.ts',
    { file: 'dist/driven.js', format: 'iife', name: 'driven' },
    { plugins: [minify] },
  ),
  types('index'),
  types('playwright'),
  types('tags'),
  types('vite', asCommonJs),
  types('webpack', asCommonJs),
  types('next'),
  types('testing'),
];
