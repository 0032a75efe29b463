import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import terser from '@rollup/plugin-terser';
import { dts } from 'rollup-plugin-dts';
import { libraryComments, typescript } from './scripts/build/compile.mjs';
import { licenceBanner, licenceFile } from './scripts/build/licences.mjs';
import { lineMap } from './scripts/build/line-map.mjs';
import { acornsOwnNames, pageAcorn } from './scripts/build/page-acorn.mjs';
import { slimAcorn } from './scripts/build/slim-acorn.mjs';
import { SMALL_FILES } from './scripts/build/small-files.mjs';

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
for (const [file, text] of Object.entries(SMALL_FILES)) writeFileSync(file, text);

/** `npm run coverage` needs source maps, and tags in spite of the variable that it sets. */
const { FOR_COVERAGE } = process.env;
const tagUnderCoverage = {
  name: 'tag-under-coverage',
  transform: (code, id) =>
    id.endsWith('production.ts') ? { code: code.replaceAll('NODE_V8_COVERAGE', 'NEVER_SET_IN_ENV'), map: null } : null,
};

/** The packages that are not bundled. */
const INSTALLED = new Set(['cross-spawn', 'ws', '@playwright/test']);

/** `siblings` has the built files that stand for some of the entry's imports, so that no code is there twice. */
function bundle(input, output, { siblings = {}, plugins = [], target = 'es2022' } = {}) {
  const link = {
    name: 'sibling',
    resolveId: (id) => (siblings[id] ? { id: siblings[id], external: true } : null),
  };
  const outputs = [output].flat().map((one) => (typeof one === 'string' ? { file: one } : one));
  return {
    input,
    output: outputs.map((one) => ({
      format: one.file.endsWith('.mjs') ? 'es' : 'cjs',
      generatedCode: 'es2015',
      sourcemap: !!FOR_COVERAGE && one.file.endsWith('.cjs') && 'hidden',
      ...one,
    })),
    external: (id) => isBuiltin(id) || INSTALLED.has(id),
    makeAbsoluteExternalsRelative: false,
    plugins: [
      link,
      FOR_COVERAGE && tagUnderCoverage,
      ...plugins,
      nodeResolve({ extensions: ['.ts', '.mjs', '.js'] }),
      slimAcorn,
      libraryComments,
      commonjs({ include: /picomatch|which|isexe/ }),
      typescript(target),
      licenceFile,
    ],
  };
}

// Functions must stay in order: that is how the tracer tells its frames from a page's.
// ASCII, because a server may name no charset.
const minify = terser({
  ecma: 2020,
  compress: { passes: 3, hoist_funs: false },
  mangle: { properties: { regex: acornsOwnNames() } },
  format: { ascii_only: true },
});

/**
 * For the largest files. Their functions keep their names, for the stacks that `debug` prints. Lines stay short, since
 * Node prints the line that threw.
 */
const compact = terser({
  compress: false,
  keep_fnames: true,
  keep_classnames: true,
  format: { max_line_len: 200, ascii_only: true },
});

/** A file for a script element. Its map lets a debugger place our frames and step over them. */
function script(input, file) {
  const map = { sourcemap: true, sourcemapExcludeSources: true, sourcemapIgnoreList: () => true };
  return bundle(
    input,
    { file, format: 'iife', banner: licenceBanner, ...map },
    { plugins: [pageAcorn, minify, lineMap] },
  );
}

/**
 * A runtime that a plugin writes into a chunk, as one function. A bundler that reads the chunk again must find no
 * `require` to follow.
 */
function embedded(platform, input, target) {
  const asFunction = {
    name: 'as-function',
    renderChunk: (code) =>
      `export default(function(exports,load){${code.replace(/\brequire\((?=.node:)/g, 'load(')};return exports})`,
  };
  const shorten = terser({ ecma: 2018, toplevel: true, format: { ascii_only: true } });
  const output = { file: `dist/embedded-${platform}.mjs`, format: 'cjs' };
  return bundle(input, output, { plugins: [shorten, asFunction], target });
}

/** `require()` gives the default export itself. */
const asCommonJs = {
  name: 'as-commonjs',
  renderChunk: (code) => code.replace(/export \{ (\w+) as default \};[^]*/, 'export = $1;\n'),
};

function types(names) {
  const named = (ending) => ({
    dir: 'dist',
    entryFileNames: `[name].d.${ending}`,
    chunkFileNames: `types-[name].d.${ending}`,
  });
  return {
    input: Object.fromEntries(names.map((name) => [name, `node/entries/${name}.ts`])),
    output: [{ ...named('cts'), plugins: [asCommonJs] }, named('mts')],
    plugins: [dts({ tsconfig: 'node/tsconfig.json' })],
  };
}

/** The cache of tagged code is keyed by this, so that any change to the tagger empties it. */
function buildId() {
  const sources = ['src', 'node'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  );
  const hash = createHash('sha256').update(readFileSync('package-lock.json'));
  for (const file of sources.filter((name) => name.endsWith('.ts')).sort()) hash.update(readFileSync(file));
  return `const BUILD_ID = '${hash.digest('hex').slice(0, 16)}';`;
}

const linking = (id, file) => ({ siblings: { [id]: file } });
/** The plugins load the one built copy of the tagger. */
const withTagger = { siblings: { '../module': './tagger.cjs', '../tagging/module': './tagger.cjs' } };

export default [
  bundle('node/tracer/tracer.ts', 'dist/tracer.cjs', { plugins: [compact] }),
  bundle('node/tracer/sources/analysis.ts', 'dist/analysis.cjs', { plugins: [compact] }),
  bundle('node/entries/index.ts', 'dist/index.cjs'),
  bundle('node/entries/register.ts', 'dist/register.cjs'),
  bundle('node/entries/loader.ts', 'dist/loader.cjs'),
  bundle('node/entries/testing.ts', 'dist/testing.cjs'),
  bundle('node/entries/cli.ts', 'dist/cli.cjs', { plugins: [compact] }),
  bundle('node/attach/command.ts', 'dist/attach.cjs', { plugins: [compact] }),
  bundle('node/entries/preload.ts', 'dist/preload.cjs'),
  bundle('node/cli/repairs.ts', 'dist/repairs.cjs', { plugins: [compact] }),
  bundle('node/cli/shell-parser.ts', 'dist/shell.cjs', { plugins: [terser()] }),

  script('browser/entries/script.ts', 'browser.js'),
  bundle('browser/entries/index.ts', 'dist/browser.mjs', { plugins: [pageAcorn, compact] }),
  bundle('browser/entries/required.ts', 'dist/browser.cjs'),
  bundle('browser/entries/register.ts', 'dist/browser-register.mjs', linking('./index', './browser.mjs')),
  bundle('browser/entries/register.ts', 'dist/browser-register.cjs', linking('./index', './browser.cjs')),
  bundle('browser/entries/react-native.ts', 'dist/react-native.cjs', { target: 'es2018' }),

  script('browser/entries/tags-script.ts', 'browser-tags.js'),
  bundle('browser/entries/tags.ts', ['dist/browser-tags.mjs', 'dist/browser-tags.cjs'], { plugins: [compact] }),
  bundle('node/entries/tags.ts', 'dist/tags.cjs', { plugins: [compact] }),
  bundle('node/entries/tags-if-node.ts', 'dist/tags-if-node.mjs', linking('./embedded-node', './embedded-node.mjs')),
  bundle('node/entries/production.ts', { file: 'dist/production.cjs', intro: buildId }, { plugins: [compact] }),
  bundle('node/entries/load-hooks.ts', { file: 'dist/load-hooks.cjs', intro: buildId }, { plugins: [compact] }),
  bundle('node/tagging/tagger.ts', 'dist/tagger.cjs', { plugins: [compact] }),

  embedded('node', 'node/entries/embedded.ts'),
  // The host may not compile it for its own target.
  embedded('page', 'browser/entries/embedded.ts', 'es2018'),
  embedded('dev', 'browser/entries/dev-client.ts'),
  bundle('node/entries/vite.ts', { file: 'dist/vite.cjs', exports: 'default' }, { ...withTagger, plugins: [compact] }),
  bundle('node/entries/webpack.ts', { file: 'dist/webpack.cjs', exports: 'default' }),
  bundle('node/entries/webpack-loader.ts', { file: 'dist/webpack-loader.cjs', exports: 'default' }, withTagger),
  bundle('node/entries/next.ts', 'dist/next.cjs'),
  bundle('node/entries/next-server.ts', 'dist/next-server.mjs', linking('./tags', './tags.mjs')),
  bundle('browser/entries/next-client.ts', 'dist/next-client.mjs', linking('./tags', './browser-tags.mjs')),
  bundle('browser/entries/next-dev.ts', 'dist/next-dev.mjs', linking('./index', './browser.mjs')),

  bundle('node/entries/playwright.ts', 'dist/playwright.cjs', linking('./index', './index.cjs')),
  bundle('browser/entries/driven.ts', { file: 'dist/driven.js', format: 'iife', name: 'driven' }),

  // `npm test` takes the last of these files as the sign that the build is complete.
  types(['index', 'tags', 'playwright', 'vite', 'webpack', 'next', 'testing']),
];
