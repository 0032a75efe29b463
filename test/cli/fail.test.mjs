// `--fail` hears every traced process, whatever becomes of its exit code.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { CLI, folderWith, MODULES, node } from '../support/run.mjs';

const LEAK = "process.on('unhandledRejection', () => {}); Promise.reject(new Error('lost'));";
const FILES = {
  'package.json': '{}',
  'clean.js': '',
  'leak.js': LEAK,
  'parent.js': "require('node:child_process').spawnSync(process.execPath, ['leak.js']);",
  'threads.js': "new (require('node:worker_threads').Worker)('./leak.js');",
  'test/a.js': "it('leaks', (done) => { Promise.reject(new Error('lost')); setTimeout(done, 20); });",
  'test/b.js': "it('passes', () => {});",
};
const cli = (args, env) => node([CLI, ...args], { cwd: folderWith(FILES), env });

describe('--fail', { concurrency: 2 }, () => {
  const COMMANDS = {
    'a child whose exit code is ignored': ['parent.js'],
    'a worker': ['threads.js'],
    'mocha --parallel': ['--policy=warn', path.join(MODULES, 'mocha/bin/mocha.js'), '--parallel', '--jobs=2'],
    '--update-baseline': ['--update-baseline', 'leak.js'],
  };
  for (const [name, args] of Object.entries(COMMANDS)) {
    test(`exits 1 for a rejection: ${name}`, async () => {
      const { status, reports } = await cli(['--fail', ...args]);
      assert.deepEqual([status, reports.some(({ kind }) => kind === 'unhandled')], [1, true]);
    });
  }

  test('says why, and is needed', async () => {
    assert.match((await cli(['--fail', 'parent.js'])).stderr, /one of its processes had a report/);
    assert.deepEqual([(await cli(['parent.js'])).status, (await cli(['--fail', 'clean.js'])).status], [0, 0]);
  });
});

test('a plain run tells the CLI nothing of what ran, and leaves no folder, even when it is killed', async () => {
  const TMPDIR = folderWith();
  const code = `console.log(require('node:fs').statSync(process.env.__TRACE_DANGLING_RUN).size);
    process.kill(process.pid, 'SIGKILL');`;
  const { stdout, signal } = await cli(['-e', code], { TMPDIR });
  assert.deepEqual([stdout, signal, readdirSync(TMPDIR)], ['0\n', 'SIGKILL', []]);
});

test('only the gate needs a temporary folder', async () => {
  const env = { TMPDIR: path.join(folderWith(), 'missing') };
  const [plain, failing] = [await cli(['clean.js'], env), await cli(['--fail', 'leak.js'], env)];
  assert.deepEqual([plain.status, plain.stderr, failing.status], [0, '', 1]);
  assert.match((await cli(['--floating', 'clean.js'], env)).stderr, /cannot make a folder in .*missing/);
});
