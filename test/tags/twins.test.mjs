// Programs under `trace-dangling/production`, traced against untraced. The two must print the same and end alike.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { transformSync } from 'esbuild';
import { assertBlames, markIn } from '../support/marks.mjs';
import { CLI, folderWith, MODULES, node, run } from '../support/run.mjs';
import { binaryOf } from '../support/runtimes.mjs';

const PRODUCTION = 'trace-dangling/production';
const DROP = "async function save() { await null; throw new Error('full'); }\nsave(); // DANGLING\n";
const SMALL_HEAP = '--max-old-space-size=48';
const ADD_IN_WASM = '0061736d0100000001070160027f7f017f030201000707010361646400000a09010700200020016a0b';
const FORKS = `if (process.send) { ${DROP} }
  else require('node:child_process').fork(__filename, { cwd: '/' }).on('exit', console.log);`;
const PIRATES = {
  'app.cjs': "require('pirates').addHook((code) => code.replace('old', 'new')); console.log(require('./lib.js'));",
  'lib.js': "module.exports = ['old'].join(globalThis.separator?.());",
};

/** The microtasks never drain, and each round gives 16 KB to one kind of tag. */
function busyLoop(round) {
  return `const limit = require('p-limit').limitFunction;
    const big = (index) => Array(2000).fill(index);
    const api = { render: async (index) => big(index), async fail(reason) { throw reason; }, async relay(index) { return api.render(index); } };
    const limited = limit((index) => api.render(index), { concurrency: 2 });
    let queue = Promise.resolve();
    (async () => { for (let index = 0; index < 20_000; index++) { ${round} } console.log('done'); })();`;
}

const ROUNDS = {
  discarded: 'api.render(index); await null;',
  kept: 'const kept = api.render(index); await null; await kept;',
  'in a list': 'const list = [index].map(api.render); await null; await Promise.all(list);',
  'in a queue': 'queue = queue.then(() => big(index)); await queue;',
  'handed to a package': 'await limited(index);',
  adopted: 'await api.relay(index);',
  'failed with an object': 'await api.fail(big(index)).catch(() => {});',
  'failed with text': 'await api.fail(big(index).join()).catch(() => {});',
};

const SPREAD_OUT = `function inner() {\n  return globalThis.fail();\n}\n\nfunction outer() {\n  globalThis.start?.();\n  return [inner()];\n}
  try {\n  outer();\n} catch (error) {\n  console.log(error.stack.match(/source\\.js:\\d+/g));\n}`;
const minified = transformSync(SPREAD_OUT, { minifyWhitespace: true, sourcemap: true, sourcefile: 'source.js' });

/** `args` follow the preload, and `runtime` runs under the CLI. `says` is the one line that only the traced run prints. */
const ROWS = {
  ...Object.fromEntries(
    Object.entries(ROUNDS).map(([kind, round]) => [
      `a loop that never drains keeps no promise that is ${kind}`,
      {
        files: { 'app.cjs': busyLoop(round) },
        args: [SMALL_HEAP, '--experimental-require-module', 'app.cjs'],
        prints: /done/,
      },
    ]),
  ),
  'a file that would not fit the heap loads untagged': {
    files: {
      'app.cjs': Array.from({ length: 6000 }, (_, at) => `async function f${at}(a) { save(await load(a)); }\n`).join(
        '',
      ),
    },
    args: [SMALL_HEAP, 'app.cjs'],
    says: /app\.cjs was left without tags: .*free memory.*--write-tags/,
  },
  'a small file is still tagged on that heap': { files: { 'app.cjs': DROP }, args: [SMALL_HEAP, 'app.cjs'] },
  'a minified bundle keeps the stacks that its map gives': {
    files: { 'app.cjs': `${minified.code}//# sourceMappingURL=app.map`, 'app.map': minified.map },
    args: ['-r', 'source-map-support/register', 'app.cjs'],
    prints: /source\.js:2/,
    says: /app\.cjs was left without tags: it is minified.*--write-tags/,
  },
  'a child in another folder starts, and is traced': { files: { 'app.cjs': FORKS } },
  'also with --require': { files: { 'app.cjs': FORKS }, preload: [`--require=${PRODUCTION}`] },
  'also with NODE_OPTIONS': {
    files: { 'app.cjs': FORKS },
    preload: [],
    env: { NODE_OPTIONS: `--import ${PRODUCTION}` },
  },
  'a worker starts after chdir, when it is given execArgv': {
    files: {
      'app.cjs': `process.chdir('/'); new (require('node:worker_threads').Worker)(__dirname + '/job.cjs', { execArgv: process.execArgv }).on('error', () => console.log('failed'));`,
      'job.cjs': DROP,
    },
  },
  'assert quotes its call under any name, and wherever it is on its line': {
    files: {
      'app.cjs': `const { ok: must } = require('node:assert'); const strict = require('node:assert/strict');
        const rules = { allow: globalThis.allow ?? (() => false) };
        const show = (check) => { try { check(); } catch (error) { console.log(error.message); } };
        show(() => { rules.allow(0); must(rules.allow(1)); });
        show(function () {
          strict([2].some((id) => rules.allow(id)));
        });
        import('./lib.mjs').then(({ check }) => show(() => check(rules)));`,
      'lib.mjs':
        "import { ok as must } from 'node:assert';\nexport function check(rules) {\n  must(rules.allow(3));\n}",
    },
    prints: /must\(rules\.allow\(1\)\)/,
  },
  'ts-node works with --require': {
    files: {
      'app.ts': DROP,
      'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "commonjs", "types": [] } }',
    },
    preload: ['--require', PRODUCTION],
    args: ['-r', 'ts-node/register/transpile-only', 'app.ts'],
  },
  'coverage stays as it was': {
    files: { 'app.cjs': 'function used() {\n  globalThis.start?.();\n}\nfunction unused() {\n  start();\n}\nused();' },
    launcher: [path.join(MODULES, 'c8/bin/c8.js'), '--include', 'app.cjs', process.execPath],
    prints: /app\.cjs .* 50 /,
    says: /no tags while coverage is measured/,
  },
  'Deno imports WebAssembly': {
    files: {
      'app.ts': `import { add } from './m.wasm'; console.log(add(1, 2));\n${DROP}`,
      'm.wasm': Buffer.from(ADD_IN_WASM, 'hex'),
    },
    runtime: ['Deno', 'run', '-A', 'app.ts'],
  },
  'Deno obeys --ext': {
    files: { script: 'const one: number = 1; console.log(one);' },
    runtime: ['Deno', 'run', '-A', '--ext=ts', 'script'],
  },
  'Deno may not read our files': {
    files: { 'app.ts': 'console.log(1);' },
    runtime: ['Deno', 'run', 'app.ts'],
    says: /not given --allow-read/,
  },
  'Deno runs a hook on require': { files: PIRATES, runtime: ['Deno', 'run', '-A', 'app.cjs'], prints: /new/ },
  'Bun runs a hook on require': { files: PIRATES, runtime: ['Bun', 'app.cjs'], prints: /new/ },
  'Bun runs a macro inside another': {
    files: {
      'app.ts': `import { twice } from './m.ts' with { type: 'macro' }; console.log(twice(twice(1)));\n${DROP}`,
      'm.ts': 'export const twice = (n) => n * 2;',
    },
    runtime: ['Bun', 'app.ts'],
  },
  'Bun imports a script as text by a computed name': {
    files: {
      'app.ts': "const name = 'page'; console.log(await import(`./${name}.js`, { with: { type: 'text' } }));",
      'page.js': 'export const run = () => start();',
    },
    runtime: ['Bun', 'app.ts'],
  },
  'an argument that is spelt like Deno is no command': {
    files: { 'app.cjs': DROP },
    runtime: ['Node', 'app.cjs', 'deno', '--check'],
  },
};

function projectWith(files) {
  const cwd = folderWith({ 'package.json': '{}', ...files });
  mkdirSync(path.join(cwd, 'node_modules'));
  for (const name of ['trace-dangling', 'p-limit', 'source-map-support', 'ts-node', 'typescript'])
    symlinkSync(path.join(MODULES, name), path.join(cwd, 'node_modules', name));
  cpSync(path.join(MODULES, 'pirates'), path.join(cwd, 'node_modules/pirates'), { recursive: true });
  return cwd;
}

function runBoth({ files, runtime, launcher = [], preload = ['--import', PRODUCTION], args = ['app.cjs'], env }) {
  const plain = { cwd: projectWith(files), env: { DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' } };
  const traced = { cwd: projectWith(files), env: { ...plain.env, ...env } };
  if (!runtime)
    return Promise.all([node([...launcher, ...args], plain), node([...launcher, ...preload, ...args], traced)]);
  const [name, ...words] = runtime;
  const program = name === 'Node' ? process.execPath : binaryOf(name);
  return Promise.all([run(program, words, plain), node([CLI, program, ...words], traced)]);
}

describe('traced against untraced', () => {
  for (const [title, row] of Object.entries(ROWS)) {
    test(title, async () => {
      const [plain, traced] = await runBoth(row);
      assert.deepEqual([traced.status, traced.stdout], [plain.status, plain.stdout], traced.stderr);
      assert.match(plain.stdout, row.prints ?? /^/, plain.stderr);
      const notices = traced.stderr.match(/^trace-dangling: .*/gm) ?? [];
      assert.equal(notices.length, row.says ? 1 : 0, traced.stderr);
      if (row.says) assert.match(notices[0], row.says);

      const [name, text] = Object.entries(row.files).find(([, content]) => markIn(String(content))) ?? [];
      if (!name) return assert.deepEqual([plain.status, traced.reports], [0, []], plain.stderr);
      const reports = traced.reports.map((report) => ({
        ...report,
        site: report.site && { ...report.site, file: path.basename(report.site.file) },
      }));
      assertBlames(reports, name, text);
    });
  }
});
