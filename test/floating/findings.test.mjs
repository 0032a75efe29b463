// The option `floating`. In a fixture nothing rejects, and each line marked `// FLOATING` gets one finding.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { linesOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith, node, PRODUCTION, ROOT, TAGS, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'findings');
const env = { TRACE_DANGLING_FLOATING: '1' };
const programWith = (ending) => `const { stat } = require('node:fs/promises');
async function save() {
  await stat('.');
  ${ending}
}
function start() {
  for (let round = 0; round < 3; round++) save();
}
start();
`;
const PASSES = programWith('');
const cli = (cwd, ...args) => node([CLI, '--floating', ...args], { cwd });

describe('the marked lines and no others', { concurrency: 2 }, () => {
  for (const name of readdirSync(fixture()).filter((one) => !one.startsWith('_'))) {
    test(name, async () => {
      const cwd = folderWith({ [name]: readFileSync(fixture(name)) });
      for (const modules of ['_modules', '../../../hooks/fixtures/packages/_modules']) {
        cpSync(fixture(modules), path.join(cwd, 'node_modules'), { recursive: true });
      }
      const args = [...(name.endsWith('.ts') ? ['--import', 'tsx'] : []), path.join(cwd, name)];
      const [plain, ours] = [await node(args, { cwd: ROOT }), await traced(args, { cwd: ROOT, env })];
      assert.deepEqual([ours.status, ours.stdout], [0, plain.stdout], ours.stderr);
      const lines = ours.reports.map(({ site }) => site.line).sort((a, b) => a - b);
      assert.deepEqual(lines, linesOf(fixture(name), 'FLOATING'));
    });
  }
});

test('a finding says what the rejection then says, and that nothing has failed yet', async () => {
  const cwd = folderWith({ 'app.js': programWith("await stat('missing');") });
  const { reports, stderr } = await traced(['app.js'], { cwd, env });
  const shared = ({ site, pattern, codeFrame, advice, fingerprint, version }) => [
    site,
    pattern,
    codeFrame,
    advice,
    fingerprint,
    version,
  ];
  assert.deepEqual(
    reports.map(({ kind }) => kind),
    ['floating', 'unhandled'],
  );
  assert.deepEqual(shared(reports[0]), shared(reports[1]));
  assert.match(stderr, /FloatingPromiseWarning\nNothing has failed yet.*ends the process/);
});

test('ignore and a logger work as usual', async () => {
  const setUp = `const tracer = require(${JSON.stringify(path.join(CLI, '../index.cjs'))});
    tracer.register({ floating: true, ignore: process.argv[2] }); tracer.setLogger((_, { kind }) => console.log(kind));`;
  const cwd = folderWith({ 'app.js': setUp + PASSES });
  const outputWith = async (rule) => (await node(['app.js', rule], { cwd })).stdout;
  assert.deepEqual([await outputWith('other.js'), await outputWith('/app.js')], ['floating\n', '']);
});

test('the CLI merges processes and workers, and prints once at the end', async () => {
  const main = `require('node:child_process').spawnSync(process.execPath, ['app.js'], { stdio: 'inherit' });
    new (require('node:worker_threads').Worker)('./app.js').on('exit', () => console.error('over'));
    require('./other.js');`;
  const { status, stderr } = await cli(
    folderWith({ 'main.js': main, 'app.js': PASSES, 'other.js': PASSES }),
    'main.js',
  );
  assert.equal(status, 0);
  assert.match(stderr, /^over\n\napp\.js \(1\)\n\n {2}app\.js:7:\d+ floating-call\n[^]*\nother\.js \(1\)/);
  assert.match(
    stderr,
    /2 floating promises in 2 files\. Checked 3 files of the project, in 2 traced processes\.\nNothing has failed yet/,
  );
});

test('with no finding, one line says how much was checked', async () => {
  const cwd = folderWith({ 'package.json': '{ "scripts": { "test": "echo untraced" } }', 'app.js': '' });
  const [clean, empty] = [await cli(cwd, '--fail', 'app.js'), await cli(cwd, '--fail', 'npm', '--silent', 'test')];
  assert.deepEqual(
    [clean.status, clean.stderr],
    [0, 'trace-dangling: no floating promises. Checked 1 file of the project, in 1 traced process.\n'],
  );
  assert.equal(empty.status, 1);
  assert.match(empty.stderr, /nothing was checked .* in 0 traced processes/);
});

test('fail makes a run with findings exit 1, and keeps a code that is a failure already', async () => {
  const cwd = folderWith({ 'app.js': `${PASSES}process.exitCode = Number(process.argv[2]);` });
  const statuses = async (code) => [
    (await cli(cwd, 'app.js', code)).status,
    (await cli(cwd, '--fail', 'app.js', code)).status,
    (await traced(['app.js', code], { cwd, env: { ...env, TRACE_DANGLING_FAIL: '1' } })).status,
  ];
  assert.deepEqual(
    [await statuses('0'), await statuses('7')],
    [
      [0, 1, 1],
      [7, 7, 7],
    ],
  );
});

test('from tags alone, it says that it needs hooks', async () => {
  assert.match(
    (await node(['--require', TAGS, '-e', ''], { env })).stderr,
    /floating does nothing here. It needs the CLI/,
  );
});

test('memory grows with the number of sites, and not of promises', async () => {
  const code = `const save = async () => { await null; };
    async function heapAfter(turns) {
      for (let turn = 0; turn < turns; turn++) {
        for (let index = 0; index < 1000; index++) save();
        await new Promise(setImmediate);
      }
      gc();
      return process.memoryUsage().heapUsed;
    }
    heapAfter(5).then(async (before) => console.log((await heapAfter(50)) - before < 3e6), () => {});`;
  const { stdout, reports } = await traced(['--expose-gc', 'app.js'], { cwd: folderWith({ 'app.js': code }), env });
  assert.deepEqual([stdout, reports.length], ['true\n', 1]);
});

test('under the CLI a process only records, so its finding outlives it and its file', async () => {
  const ending = `require('node:fs').rmSync(__filename); console.log(process.pid);
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), 50);`;
  const { stdout, stderr, reports } = await cli(folderWith({ 'app.js': PASSES + ending }), 'app.js');
  assert.match(stderr, /app\.js:7:\d+ floating-call/);
  assert.deepEqual(
    reports.map(({ kind, pid }) => [kind, pid]),
    [['floating', Number(stdout)]],
  );
});

test('under the CLI, a logger and an ignore function still get each finding', async () => {
  const setUp = `const tracer = require(${JSON.stringify(path.join(CLI, '../index.cjs'))});`;
  const cwd = folderWith({
    'logs.js': `${setUp} tracer.setLogger((_, { kind }) => console.log(kind));${PASSES}`,
    'ignores.js': `${setUp} tracer.register({ ignore: ({ kind }) => kind === 'floating' });${PASSES}`,
  });
  assert.equal((await cli(cwd, 'logs.js')).stdout, 'floating\n');
  assert.equal((await cli(cwd, '--fail', 'ignores.js')).status, 0);
});

test('beside the runtime for tags, a finding shows the code as written, and ours has none', async () => {
  const cwd = folderWith({ 'package.json': '{}', 'app.js': PASSES });
  const shown = async (...flags) =>
    (await cli(cwd, 'node', ...flags, 'app.js')).reports.map(({ site, codeFrame }) => [site, codeFrame]);
  const alone = await shown();
  assert.deepEqual([await shown('--require', TAGS), await shown('--require', PRODUCTION)], [alone, alone]);
});
