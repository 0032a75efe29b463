// The gate passes only when it saw the project's code run, and heard all that was found.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { folderWith, MODULES } from '../support/run.mjs';
import { gate, HEAD, project, read } from './gate-project.mjs';

const DROP = `${HEAD}save();\nprocess.title;`;

describe('a run that proves nothing fails, and says why', { concurrency: 2 }, () => {
  test('only a tool and its settings ran', async () => {
    const cwd = project({ 'node_modules/tool/cli.js': "require('../../tool.config.js');", 'tool.config.js': '' });
    const { status, stderr } = await gate(cwd, ['--sarif', 'out.sarif', 'node_modules/tool/cli.js']);
    assert.deepEqual(
      [status, JSON.parse(read(cwd, 'out.sarif')).runs[0].invocations[0].executionSuccessful],
      [1, false],
    );
    assert.match(stderr, /nothing was checked .* 0 files of the project ran, in 1 traced process/);
  });

  test('a process could not write all that it found', async () => {
    // As on a full disk, a write past the limit fails.
    const cwd = project({ 'app.js': `process.on('SIGXFSZ', String);\n${DROP}\n// ${'x'.repeat(5000)}` });
    const limited = `ulimit -f 4; exec "${process.execPath}" app.js`;
    const { status, stderr } = await gate(cwd, ['sh', '-c', limited], { TRACE_DANGLING_JSON: '' });
    assert.equal(status, 1);
    assert.match(stderr, /Left floating at[^]*findings were lost, because a process could not write/);
  });

  test('a test emptied the temporary folder', async () => {
    const TMPDIR = folderWith();
    const cwd = project({ 'app.js': "require('node:fs').rmSync(process.env.TMPDIR, { recursive: true });" });
    const { status, stderr } = await gate(cwd, ['app.js'], { TMPDIR });
    assert.deepEqual([status, /findings were lost, because something removed/.test(stderr)], [1, true]);
  });
});

test('a test that mocks fs neither sees nor stops the gate’s writing', async () => {
  const mocks = `const fs = require('node:fs');
    for (const name of ['writeFileSync', 'appendFileSync', 'openSync']) fs[name] = () => console.log(name);`;
  const { stdout, reports } = await gate(project({ 'app.js': `${mocks}\n${DROP}` }), ['app.js']);
  assert.deepEqual([stdout, reports.length], ['', 1]);
});

describe('each blind spot gets one line with its remedy', { concurrency: 2 }, () => {
  const LINES = {
    "require('bluebird').resolve(1);": /^Not checked: the promises of bluebird, .* Return native promises/,
    "require('node:child_process').spawn('sh', ['-c', 'true', '--remote-debugging-pipe']);":
      /^Not checked: the pages of a browser .* Vite or webpack plugin/,
    "const child = require('node:child_process').fork('server.js').on('message', () => child.kill('SIGKILL'));":
      /^Not checked: the last turn of 1 process .*\(server\.js\)\. Let each exit by itself/,
  };
  for (const [code, line] of Object.entries(LINES)) {
    test(code, async () => {
      const cwd = project({ 'app.js': code, 'server.js': 'process.send(1); setTimeout(String, 60_000);' });
      const { status, stderr } = await gate(cwd, ['app.js'], { NODE_PATH: MODULES });
      const [verdict, ...others] = stderr.trim().split('\n');
      assert.deepEqual([status, others.length], [0, 1], stderr);
      assert.match(verdict, /no floating promises in what was checked/);
      assert.match(others[0], line);
    });
  }
});

describe('a task runner with its default settings finds the drop, twice in a row', { concurrency: 2 }, () => {
  const RUNNERS = {
    turbo: [{ 'turbo.json': '{ "tasks": { "test": {} } }' }, ['run', 'test']],
    nx: [{ 'nx.json': '{ "targetDefaults": { "test": { "cache": true } } }' }, ['run-many', '-t', 'test']],
  };
  for (const [name, [settings, args]] of Object.entries(RUNNERS)) {
    test(name, async () => {
      const packages = { '': { workspaces: ['packages/*'] }, 'packages/shop': { name: 'shop' } };
      const cwd = project({
        ...settings,
        'package.json': '{ "name": "root", "packageManager": "npm@10.0.0", "workspaces": ["packages/*"] }',
        'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }),
        '.gitignore': 'node_modules\n.turbo\n.nx',
        'packages/shop/package.json': '{ "name": "shop", "scripts": { "test": "node check.js" } }',
        'packages/shop/check.js': DROP,
      });
      symlinkSync(MODULES, path.join(cwd, 'node_modules'));
      const quiet = { TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1', NX_NO_CLOUD: 'true' };
      for (const round of [1, 2]) {
        const { status, stdout, stderr, reports } = await gate(cwd, [path.join(MODULES, '.bin', name), ...args], quiet);
        assert.deepEqual(
          [round, status, reports.map(({ key }) => key)],
          [round, 1, ['packages/shop/check.js > save()']],
          stdout + stderr,
        );
        assert.doesNotMatch(stderr, /Not checked/);
      }
    });
  }
});

test('a low depth hides no finding', async () => {
  const { status, reports } = await gate(project({ 'app.js': DROP }), ['--depth', '1', 'app.js']);
  assert.deepEqual([status, reports.length], [1, 1]);
});

test('a child that gets no NODE_OPTIONS is named as not checked', async () => {
  const start = (env) => `require('node:child_process').fork('job.js', { env: ${env} });`;
  const cwd = project({ 'job.js': '', 'bare.js': start('{}'), 'passed.js': start('{ ...process.env }') });
  assert.match(
    (await gate(cwd, ['bare.js'])).stderr,
    /^Not checked: child processes that got no NODE_OPTIONS \(job\.js\)/m,
  );
  assert.doesNotMatch((await gate(cwd, ['passed.js'])).stderr, /Not checked/);
});

test("an assertion of node:test's context is a finding unless it is awaited", async () => {
  const code = `const fail = () => require('node:fs').promises.stat('missing');
    require('node:test')('fails', async (context) => {
      context.assert.rejects(fail());
      await context.assert.rejects(fail());
    });`;
  const { reports } = await gate(project({ 'app.js': code }), ['app.js']);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    [3],
  );
});
