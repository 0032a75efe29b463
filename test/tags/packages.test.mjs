// The option `packages`, in `production` and `--write-tags`.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { buildSync, transformSync } from 'esbuild';
import { installPackageFixtures } from '../hooks/package-fixtures.mjs';
import { folderWith, node, PRODUCTION, TAGS, traced, writeTags } from '../support/run.mjs';

const tagged = (args, cwd, packages, env) =>
  node(['--require', PRODUCTION, ...args], { cwd, env: { TRACE_DANGLING_PACKAGES: packages, ...env } });
const at = (frame) =>
  frame && `${frame.file.replaceAll('\\', '/').replace(/.*node_modules\/|.*case-\w+\//, '')}:${frame.line}`;
const verdictIn = ({ site, dependency, droppedAt, pattern, advice, fingerprint }) => ({
  site: at(site),
  droppedAt: at(droppedAt),
  ...{ dependency, pattern, advice, fingerprint },
});

describe('the report is the one that hooks give', { concurrency: 2 }, () => {
  const cwd = installPackageFixtures();
  /** The promise leaves through a getter, an iterator or a thenable, which only a stack shows. */
  const NO_LINE = [
    'assertion-borrows-then.cjs',
    'hooks-package-gives-a-task.cjs',
    'idb-done.cjs',
    'nano-spawn-slow-loop.mjs',
  ];
  /** Tags name the application's own `next`, with or without packages. */
  const OUTER_FUNCTION = 'cors-under-router.cjs';

  for (const name of readdirSync(cwd).filter((one) => one !== 'node_modules')) {
    test(name, async () => {
      const [byHooks] = (await traced([name], { cwd, env: { TRACE_DANGLING_DEPTH: '40' } })).reports;
      const { reports } = await tagged([name], cwd, '1');
      assert.equal(reports.length, 1);
      if (NO_LINE.includes(name)) return assert.equal(reports[0].site, undefined);
      // Only a stack shows the call that was collecting what a callback gives.
      if (name === 'graphql-abandons-list-items.cjs') byHooks.droppedAt = undefined;
      if (name !== OUTER_FUNCTION) return assert.deepEqual(verdictIn(reports[0]), verdictIn(byHooks));
      const [without] = (await tagged([name], cwd, '0')).reports;
      assert.deepEqual([reports[0].site, at(reports[0].droppedAt)], [without.site, at(byHooks.droppedAt)]);
    });
  }
});

const FAIL = "const fail = async () => { await null; throw new Error('refused'); };";
const LEAKY = `${FAIL}\nexports.record = () => {\n  fail();\n};`;
const project = (files) =>
  folderWith({
    'package.json': '{}',
    'node_modules/leaky/index.js': LEAKY,
    'app.js': "require('leaky').record();",
    ...files,
  });

describe('shapes of packages', { concurrency: 2 }, () => {
  const SHAPES = {
    'an async function given to a timer': ['setTimeout(async () => { await fail(); });', '', 'shape/index.js:2'],
    'a plain function given to a timer': ['setTimeout(() => fail());', '', 'shape/index.js:2'],
    'a promise under a private key': ['class A { _ready = fail(); }\nnew A();', '', 'shape/index.js:2'],
    'a cached promise that the application drops': [
      'const cache = new Map();\nexports.get = () => { cache.set(1, fail()); return cache.get(1); };',
      'shape.get();',
      'app.js:2',
    ],
    'a function that the application gives to a timer': ['exports.flush = () => fail();', 'setTimeout(shape.flush);'],
    'an async one': ['exports.flush = async () => { await fail(); };', 'setTimeout(shape.flush);'],
    'a collection that is complete': [
      'exports.all = (keys) => { const all = {}; for (const key of keys) all[key] = fail(); return all; };',
      'Object.keys(shape.all([1]));',
    ],
    'a list that is complete': [
      'exports.all = (keys) => keys.map(() => fail());',
      'String(shape.all([1]).length);',
      'app.js:2',
    ],
    'a public promise of a new object': [
      'exports.A = class { constructor() { this.ready = fail(); } };',
      'new shape.A();',
    ],
    'a plain callback that throws': [
      'exports.run = (task) => { Promise.resolve().then(() => task()); };',
      "shape.run(() => {\n  throw new Error('refused');\n});",
    ],
    'the package’s own error, which comes back through a callback': [
      'exports.fail = fail;\nasync function run(task) { await task(); }\nexports.start = (task) => { run(task); };',
      'shape.start(async () => { await shape.fail(); });',
      'app.js:2',
    ],
    'one failure for the package’s own work and for a handler': [
      `let lost;
      async function ping() { await lost; }
      exports.query = () => { lost = fail(); ping(); return lost; };
      exports.route = (handler) => { handler().catch(() => {}); };`,
      'shape.route(async () => { await shape.query(); });',
      'shape/index.js:4',
    ],
  };
  for (const [title, [code, use, site]] of Object.entries(SHAPES)) {
    test(`${title}: ${site ?? 'no line'}`, async () => {
      const files = {
        'node_modules/shape/index.js': `${FAIL}\n${code}`,
        'app.js': `const shape = require('shape');\n${use}`,
      };
      const { reports } = await tagged(['app.js'], project(files), 'shape');
      assert.deepEqual(
        reports.map((report) => at(report.site)),
        [site],
      );
    });
  }
});

test('with it off, the report guesses at the package, and its setting gives the line', async () => {
  const cwd = project({ 'node_modules/other/index.js': '' });
  for (const packages of ['', 'other']) {
    const [{ site, notes }] = (await tagged(['app.js'], cwd, packages)).reports;
    assert.equal(site, undefined);
    const [, setting] = /This is a guess.*the package leaky.*TRACE_DANGLING_PACKAGES=(\S+),/.exec(notes.join(' '));
    assert.equal(setting, packages ? 'other,leaky' : 'leaky');
    const [report] = (await tagged(['app.js'], cwd, setting)).reports;
    assert.deepEqual([report.site.file, report.site.line, report.notes], ['node_modules/leaky/index.js', 3, []]);
  }
});

test('register() applies it to the modules that load later, also to ES modules', async () => {
  const cwd = project({
    'node_modules/@scope/modern/package.json': '{ "exports": "./index.mjs" }',
    'node_modules/@scope/modern/index.mjs': LEAKY.replace('exports.', 'export const '),
    'app.js': `require(${JSON.stringify(PRODUCTION)}).register({ packages: ['leaky', '@scope/modern', 'absent', 'tsx'], policy: 'warn' });
      require('leaky').record();
      import('@scope/modern').then(({ record }) => record());`,
  });
  const { reports, stderr } = await node(['app.js'], { cwd });
  assert.deepEqual(
    reports.map(({ dependency }) => dependency),
    ['leaky', '@scope/modern'],
  );
  assert.deepEqual(stderr.match(/packages names [^,]+/g), ['packages names absent', 'packages names tsx']);
  assert.doesNotMatch((await node(['app.js'], { cwd, env: { TRACE_DANGLING_DEBUG: '' } })).stderr, /packages names/);
});

test('a loader, a minified file and a generated bundle stay as they are, and nothing is printed', async () => {
  const probe = 'module.exports = async () => { other(); };';
  const cwd = project({
    'node_modules/pirates/index.js': probe,
    'node_modules/minified/index.js': probe + 'var a=1;'.repeat(100),
    'node_modules/generated/index.js': probe + '\n// padding'.repeat(200_000),
    'node_modules/written/index.js': probe,
    'app.js': `for (const name of ['pirates', 'minified', 'generated', 'written'])
      if (String(require(name)).includes('traceDangling')) console.log(name);`,
  });
  const { stdout, stderr } = await tagged(['app.js'], cwd, '1', { TRACE_DANGLING_DEBUG: '' });
  assert.deepEqual([stdout, stderr], ['written\n', '']);
});

test('a file with no sign of a promise is tagged only when its package is named', async () => {
  const cwd = project({
    'node_modules/leaky/fail.js': `${FAIL}\nexports.fail = fail;`,
    'node_modules/leaky/index.js': "const { fail } = require('./fail');\nexports.record = () => { fail(); };",
  });
  const siteWith = async (packages) => at((await tagged(['app.js'], cwd, packages)).reports[0].site);
  assert.deepEqual([await siteWith('1'), await siteWith('leaky')], [undefined, 'leaky/index.js:2']);
});

test('after an upgrade that moves only the lines of a source, the cache gives the new line', async () => {
  const cwd = project();
  const folder = path.join(cwd, 'node_modules/leaky');
  const built = [];
  for (const comments of [0, 5]) {
    const source = '// A comment.\n'.repeat(comments) + LEAKY;
    const { code, map } = transformSync(source, { sourcemap: true, sourcefile: 'index.ts' });
    built.push(code);
    writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ version: `1.0.${comments}` }));
    writeFileSync(path.join(folder, 'index.js'), `${code}//# sourceMappingURL=index.js.map`);
    writeFileSync(path.join(folder, 'index.js.map'), map);
    const { reports } = await tagged(['app.js'], cwd, '1');
    assert.equal(at(reports[0].site), `leaky/index.ts:${3 + comments}`);
  }
  assert.equal(built[0], built[1]);
});

test('a bad list gets a warning that names it', async () => {
  const { stderr } = await tagged(['app.js'], project(), 'leaky;other');
  assert.match(stderr, /TRACE_DANGLING_PACKAGES must be true, false or a list of package names, not "leaky;other"/);
});

test('--write-tags tags the packages inside a bundle, and leaves node_modules alone', async () => {
  for (const [flags, site] of [
    [[]],
    [['--packages=other']],
    [['--packages'], 'leaky/index.js:3'],
    [['--packages=leaky'], 'leaky/index.js:3'],
  ]) {
    const cwd = project();
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['app.js'],
      bundle: true,
      minify: true,
      sourcemap: true,
      outdir: 'dist',
    });
    const { stderr } = await writeTags(cwd, 'dist', ...flags);
    assert.equal(/packages names other/.test(stderr), flags[0] === '--packages=other');
    const { reports } = await node(['--require', TAGS, 'dist/app.js'], { cwd });
    assert.equal(at(reports[0].site), site);
    assert.equal((await writeTags(cwd, '--packages', 'node_modules')).status, 2);
    assert.equal(readFileSync(path.join(cwd, 'node_modules/leaky/index.js'), 'utf8'), LEAKY);
  }
});
