// The gate passes only when it saw the project's code run, and heard all that was found.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { folderWith, MODULES, node } from '../support/run.mjs';
import { BASELINE, gate, HEAD, project, read } from './gate-project.mjs';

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

describe('each blind spot fails with its remedy, shows in SARIF, and is accepted once', { concurrency: 2 }, () => {
  const SPOTS = {
    'library bluebird': ["require('bluebird').resolve(1);", /the promises of bluebird, .* Return native promises/],
    browser: [
      "require('node:child_process').spawn('sh', ['-c', 'true', '--remote-debugging-pipe']);",
      /the pages of a browser .* Vite or webpack plugin/,
    ],
    'command job.sh': [
      "require('node:child_process').execSync('true && sh job.sh');",
      /what job\.sh starts, since it sets NODE_OPTIONS\. Keep the old value/,
    ],
  };
  for (const [key, [code, line]] of Object.entries(SPOTS)) {
    test(key, async () => {
      const cwd = project({ 'app.js': code, 'job.sh': 'NODE_OPTIONS=--no-warnings node -e 0' });
      const check = async (...flags) => {
        const { status, stderr } = await gate(cwd, [...flags, '--sarif=out.sarif', 'app.js'], { NODE_PATH: MODULES });
        const [invocation] = JSON.parse(read(cwd, 'out.sarif')).runs[0].invocations;
        return { verdict: [status, invocation.executionSuccessful], stderr, invocation };
      };
      const { verdict, stderr, invocation } = await check();
      assert.deepEqual([verdict, stderr.match(/^Not checked: /gm).length], [[1, false], 1], stderr);
      assert.match(stderr, /no floating promises in what was checked[^]*--update-baseline/);
      assert.match(stderr, line);
      assert.match(invocation.toolExecutionNotifications[0].message.text, line);

      await check('--update-baseline');
      assert.deepEqual(JSON.parse(read(cwd, BASELINE)).unchecked, [key]);
      const after = await check();
      assert.deepEqual([after.verdict, /Not checked/.test(after.stderr)], [[0, true], false], after.stderr);
    });
  }
});

describe('nothing was hidden', { concurrency: 2 }, () => {
  const HEALTHY = {
    'a server is killed while it is idle':
      "const child = require('node:child_process').fork('server.js').on('message', () => child.kill('SIGKILL'));",
    'a command only prints NODE_OPTIONS': "require('node:child_process').execSync('echo NODE_OPTIONS=1');",
    'only a tool uses a promise library': "require('node:child_process').fork('node_modules/tool/cli.js');",
  };
  for (const [name, code] of Object.entries(HEALTHY)) {
    test(name, async () => {
      const cwd = project({
        'app.js': code,
        'server.js': 'process.send(1); setTimeout(String, 60_000);',
        'node_modules/tool/cli.js': "require('bluebird');",
      });
      const { status, stderr } = await gate(cwd, ['app.js'], { NODE_PATH: MODULES });
      assert.equal(status, 0);
      assert.match(stderr, /^trace-dangling: no floating promises\. Checked .*\n$/);
    });
  }
});

describe('a drop is found', { concurrency: 2 }, () => {
  const IMPORTS = `import { exec, execFileSync, execSync, fork, spawn, spawnSync } from 'node:child_process';
    import { Worker } from 'node:worker_threads';
    const [node, env] = [process.execPath, { PATH: process.env.PATH }];`;
  const STARTS_WORKER = `const { SHARE_ENV, Worker } = require('node:worker_threads');
    new Worker('./job.js', process.argv[2] === 'shared' ? { env: SHARE_ENV } : JSON.parse(process.argv[2] ?? '{}'));`;
  const STARTS = [
    "fork('./job', { env });",
    "spawn(node, ['job.js'], { env: { ...process.env, NODE_OPTIONS: '--no-warnings' } });",
    "exec('node job.js', { env });",
    "exec('NODE_OPTIONS=--no-warnings node job.js');",
    "execSync('NODE_OPTIONS=--no-warnings node job.js');",
    'execSync(\'if true; then echo $(A="b c" NODE_OPTIONS= node job.js); fi\');',
    "execFileSync(node, ['job.js'], { env });",
    "spawnSync('node job.js', { env, shell: true });",
    "process.env = {}; spawnSync(node, ['job.js']);",
    "new Worker('./job.js', { env });",
    "fork('./starts.js', { env });",
    "fork('./starts.js', ['{ \"execArgv\": [] }'], { env });",
    "fork('./starts.js', ['shared'], { env });",
    "new Worker(`require('node:child_process').fork('./job.js', { execArgv: [] })`, { env, eval: true });",
    "new (class extends Worker {})('./job.js', { env, execArgv: [] });",
  ];
  for (const start of STARTS) {
    test(`in a child: ${start}`, async () => {
      const cwd = project({ 'app.mjs': IMPORTS + start, 'job.js': DROP, 'starts.js': STARTS_WORKER });
      const { status, stderr, reports } = await gate(cwd, ['app.mjs']);
      assert.deepEqual([status, reports.map(({ key }) => key)], [1, ['job.js > save()']], stderr);
    });
  }

  for (const call of ['register({ standby: true })', 'register({ floating: false })', 'unregister()']) {
    test(`after the application’s ${call}`, async () => {
      const cwd = project({ 'app.js': `require('trace-dangling').${call};\n${DROP}` });
      const { status, reports } = await gate(cwd, ['app.js'], { NODE_PATH: MODULES });
      assert.deepEqual([status, reports.map(({ key }) => key)], [1, ['app.js > save()']]);
    });
  }

  test('just before process.exit(), and nothing that was about to be awaited is', async () => {
    const code = `${HEAD}async function main() { [1].forEach(async () => { await save(); }); }
      (async () => { const saving = save(); for (const step of [1, 2, 3, 4]) await step; await saving; })().catch(String);
      main().then(() => process.exit(0), String);`;
    const { status, reports } = await gate(project({ 'app.js': code }), ['app.js']);
    assert.deepEqual([status, reports.map(({ key }) => key)], [1, ['app.js > main > callback of forEach']]);
  });
});

test('a child keeps the environment that it was given, and a bad call gets Node’s own error', async () => {
  const code = `const { execFileSync, spawnSync } = require('node:child_process');
    const env = Object.assign(Object.create({ INHERITED: 'a=b' }), { NODE_OPTIONS: '--title=kept' });
    const show = 'JSON.stringify([process.title, process.env])';
    console.log(String(execFileSync(process.execPath, ['-p', show], { env })));
    new (require('node:worker_threads').Worker)('console.log({ ...process.env })', { eval: true, env: { ONLY: '1' } });
    for (const args of [[], [1], ['true', 'text'], ['true', [], 1]]) try { spawnSync(...args); } catch (error) { console.log(error.message); }`;
  const cwd = project({ 'app.js': code });
  const { stdout } = await node(['app.js'], { cwd });
  assert.match(stdout, /^\["kept",.*"INHERITED":"a=b"[^]*\{ ONLY: '1' \}/);
  assert.equal((await gate(cwd, ['app.js'])).stdout, stdout);
});

describe('a task runner with its default settings finds the drop, twice in a row', { concurrency: 2 }, () => {
  const NX_TARGET = {
    executor: 'nx:run-commands',
    options: { command: 'node packages/shop/check.js', env: { NODE_OPTIONS: '--no-warnings' } },
  };
  const RUNNERS = {
    turbo: [{ 'turbo.json': '{ "tasks": { "test": {} } }' }, ['run', 'test']],
    nx: [{ 'nx.json': '{ "targetDefaults": { "test": { "cache": true } } }' }, ['run-many', '-t', 'test']],
    'nx, with a target that sets NODE_OPTIONS': [
      { 'nx.json': '{}', 'packages/shop/project.json': JSON.stringify({ targets: { check: NX_TARGET } }) },
      ['run-many', '-t', 'check'],
    ],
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
        const { status, stdout, stderr, reports } = await gate(
          cwd,
          [path.join(MODULES, '.bin', name.split(',')[0]), ...args],
          quiet,
        );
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

test('a drop past the end of its trace fails the gate, and the remedy finds it', async () => {
  const code = `${HEAD}const wrapped = Array.from({ length: 50 }).reduce((inner) => () => inner(), save);\nwrapped();\nString();`;
  const cwd = project({ 'app.js': code });
  const { status, stderr } = await gate(cwd, ['app.js']);
  const remedy = /Not checked: .* Add (--depth \d+)/.exec(stderr)[1].split(' ');
  const { reports } = await gate(cwd, [...remedy, 'app.js']);
  assert.deepEqual([status, reports.map(({ site }) => site.line)], [1, [3]]);
});
