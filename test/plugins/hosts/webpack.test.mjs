// Builds with webpack and Rspack, traced against untraced. Each row's `main.js` is built for Node, and run.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { describe, test } from 'node:test';
import { node, PACKAGE } from '../../support/run.mjs';
import { assertTwins, DROP, EXEMPT, filesIn, projectOf, SUITE_OF } from './twins.mjs';

const QUIET_DROP = DROP.replace(' // DANGLING', '');

const ROWS = {
  'a build for Node has no new warning': { files: { 'main.js': DROP } },
  'nor has one that imports the runtime': {
    files: { 'main.js': `if (process.env.NEVER) require('trace-dangling/tags');\n${DROP}` },
    config:
      "{ externals: [({ request }, done) => done(null, /^node:/.test(request) ? 'commonjs ' + request : undefined)] }",
  },
  'exempt code keeps its text': { files: { ...EXEMPT, 'main.js': `import './exempt.js';\n${DROP}` } },
  'TypeScript with no loader gets its line': {
    files: {
      'main.js': "import './typed.ts';",
      'typed.ts': `interface Row {\n  id: 1;\n}\nexport const row = { id: 1 } as Row;\n${DROP}`,
    },
    only: 'newest',
    host: 'webpack',
  },
  'CommonJS that uses import.meta stays CommonJS': {
    files: {
      'main.js': "console.log(typeof require('./url.js').u);",
      'url.js': "exports.u = new URL('./x.txt', import.meta.url); console.log(globalThis.check?.());",
      'x.txt': 'x',
    },
  },
  'a script that is an asset keeps its text': {
    files: { 'main.js': "import text from './page.js'; console.log(text);", 'page.js': 'export default start();' },
    config: "{ module: { rules: [{ test: /page/, type: 'asset/source' }] } }",
  },
  'a video with the extension .ts keeps its bytes': {
    files: { 'main.js': "import url from './clip.ts'; console.log(url);", 'clip.ts': Buffer.from([71, 255, 0, 200]) },
    config:
      "{ module: { rules: [{ test: /clip/, type: 'asset/inline', generator: { dataUrl: { mimetype: 'video/mp2t' } } }] } }",
  },
  'Node is known from browserslist': {
    files: { 'main.js': DROP, 'package.json': '{ "browserslist": ["node 16"] }' },
    config: "{ target: 'browserslist' }",
    only: 'newest',
  },
  'a library on an entry starts no runtime': {
    files: { 'main.js': `console.log(typeof $traceDangling$);\n${QUIET_DROP}` },
    config: "{ entry: { main: { import: './main.js', library: { type: 'commonjs2' } } } }",
  },
  'entries that share a runtime chunk get a report': {
    files: { 'main.js': DROP },
    config: "{ optimization: { runtimeChunk: 'single' } }",
  },
  'no chunk is added for vendors': {
    files: { 'main.js': DROP },
    config: "{ optimization: { splitChunks: { chunks: 'all', minSize: 0 } } }",
  },
  'a module with no effect is still left out': {
    files: {
      'main.js': "import './empty.js'; console.log(!!__webpack_modules__['./empty.js']);",
      'empty.js': 'export {};',
    },
    config: "{ optimization: { moduleIds: 'named', concatenateModules: false } }",
  },
  'a worker gets a report': {
    files: {
      'main.js':
        "import { Worker } from 'worker_threads'; new Worker(new URL('./job.js', import.meta.url)).on('error', () => {});",
      'job.js': DROP,
    },
  },
  'a request that the bundler works out stays as it is': {
    files: {
      'main.js': "require('./x'.replace('x', 'a').split(' '), (a) => console.log(a));",
      'a.js': 'module.exports = 1;',
    },
    config: '{ amd: {} }',
    only: 'newest',
  },
  'a call after an export that is taken out stays apart': {
    files: { 'main.js': 'const log = console.log, one = 1\nexport { one };\nlog(one);' },
  },
  'a missing module in an async function still fails the build': {
    files: { 'main.js': "globalThis.open = async () => { await import('./missing.js'); };" },
    fails: true,
  },
  'one that is there costs no line': {
    files: {
      'main.js': "setTimeout(async () => { // DANGLING\n await import('./there.js'); });",
      'there.js': "throw new Error('a');",
    },
  },
  'a banner with no semicolon stays apart': {
    files: { 'main.js': 'globalThis.start?.(); console.log(banner);' },
    config:
      "{ output: { iife: false }, optimization: { minimize: false }, plugins: [...plugins, new BannerPlugin({ banner: 'var banner = 1', raw: true })] }",
  },
  'a file under noParse is still not parsed': {
    files: { 'main.js': "require('./old.js');", 'old.js': "if (globalThis.check?.()) require('./missing.js');" },
    config: "{ module: { noParse: require.resolve('./old.js') } }",
  },
  'a target with no arrow functions is left alone': {
    files: { 'main.js': 'console.log(String(function () { return globalThis.start(); }));' },
    config: "{ target: ['node', 'es5'] }",
    says: /its target has no arrow functions/,
  },
  'a loader that gives no map fails no build': {
    files: {
      'main.js': 'console.log(globalThis.OLD?.());',
      'loader.js': "module.exports = (code) => code.replace('OLD', 'NEW');",
    },
    config: "{ module: { rules: [{ test: /main/, loader: require.resolve('./loader.js') }] } }",
    says: /main\.js was left without tags: a loader changed it and gave no source map/,
  },
};

const HOSTS = [
  ['newest', 'webpack', SUITE_OF.newest],
  ['oldest', 'webpack', SUITE_OF.oldest],
  ['newest', 'rspack-newest', SUITE_OF.oldest],
  ['oldest', '@rspack/core', SUITE_OF.oldest],
];

function buildScript(host, config, isTraced) {
  return `const { webpack, rspack = webpack, BannerPlugin } = require(${JSON.stringify(host)});
    const plugins = ${isTraced} ? [require('trace-dangling/webpack')({ production: true })] : [];
    rspack({ mode: 'production', target: 'node', entry: './main.js', plugins, ...${config} }, (error, stats) => {
      if (error) throw error;
      const { errors, warnings } = stats.toJson();
      console.log(errors.length, 'errors', warnings.map(({ message }) => message));
    });`;
}

for (const [age, name, suite] of HOSTS) {
  describe(`${name}, ${age}`, { concurrency: 2 }, () => {
    const host = createRequire(path.join(suite, 'package.json')).resolve(name);
    const applies = (row) => (row.only ?? age) === age && (row.host ?? name) === name;
    for (const [title, row] of Object.entries(ROWS).filter(([, one]) => applies(one))) {
      test(title, () =>
        assertTwins(row, async (isTraced) => {
          const cwd = projectOf(age, { ...row.files, 'build.cjs': buildScript(host, row.config ?? '{}', isTraced) });
          const build = await node(['build.cjs'], { cwd });
          assert.equal(build.stdout, `${row.fails ? 1 : 0} errors []\n`, build.stderr);
          if (row.fails) return { reports: '', output: build.stderr };
          const { status, stdout, stderr } = await node(['dist/main.js'], { cwd });
          const reports = /UnhandledPromiseRejectionWarning[^]*/.exec(stderr)?.[0] ?? '';
          const files = filesIn(path.join(cwd, 'dist')).map((file) => file.replace(/^\d+/, 'id'));
          return { status, stdout, files, reports, output: build.stderr };
        }),
      );
    }
  });
}

test('webpack 4 is left alone', async () => {
  const script = `require(${JSON.stringify(path.join(PACKAGE, 'dist/webpack.cjs'))})({ production: true }).apply(Object.freeze({ options: {} }))`;
  assert.match((await node(['-e', script])).stderr, /^trace-dangling: .* needs webpack 5\.61\.0 or later\.\n$/);
});
