// Tests get the same explanations as programs.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { CLI, folderWith, MODULES, node } from '../support/run.mjs';
import { untilStopped } from './stopping.mjs';

const SHARED = `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const ready = () => new Promise((resolve) => { if (process.env.NEVER) resolve(); });`;
const READY = 2;
const RUNNERS = {
  mocha: (limit) => ['node_modules/mocha/bin/mocha.js', `--timeout=${limit}`],
  jest: (limit) => ['node_modules/jest/bin/jest.js', '--runInBand', `--testTimeout=${limit}`, '--transform={}'],
  ava: () => ['node_modules/ava/entrypoints/cli.mjs'],
  script: () => [],
};

/** The test's own code starts on line 3. */
function commandFor(runner, code, limit = 1000) {
  const cwd = folderWith({ 'package.json': '{ "jest": {} }', 'a.test.js': `${SHARED}\n${code}` });
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  return [[CLI, ...RUNNERS[runner](limit), 'a.test.js'], { cwd }];
}
const runTests = (...args) => node(...commandFor(...args));
const summaryOf = ({ reports }) => reports.map(({ pattern, site, test }) => [pattern, site.line, test?.name]);

describe('in a test run', { concurrency: 2 }, () => {
  for (const runner of ['mocha', 'jest']) {
    test(`${runner}: a timeout names the earlier test that kept the lock`, async () => {
      const code = `const mutex = new (require('async-mutex').Mutex)();
        it('keeps', async () => { const release = await mutex.acquire(); if (process.env.NEVER) release(); });
        it('waits', () => mutex.runExclusive(() => {}));`;
      const result = await runTests(runner, code);
      assert.deepEqual(summaryOf(result), [['not-released', 4, 'keeps']]);
      assert.match(result.stderr, /The test "waits" timed out/);
    });

    test(`${runner}: a test that fails against its own timer gets the member that is pending`, async () => {
      const code = `const fail = () => { throw new Error('late'); };
        it('races', async () => { await Promise.race([ready(), sleep(200).then(fail)]); });
        it('fails later', async () => { await Promise.race([ready(), sleep(1)]); await sleep(300); fail(); });
        it('wins', async () => { await sleep(1); await Promise.race([ready(), (async () => 1)()]); fail(); });
        it('throws', async () => { await Promise.race([ready(), (async () => fail())()]); });
        it('passes', async () => { await Promise.race([ready(), sleep(200)]); });`;
      assert.deepEqual(summaryOf(await runTests(runner, code)), [['never-resolved', READY, 'races']]);
    });

    test(`${runner}: so does one whose timer gives a value, which it then checks`, async () => {
      const code = `it('checks', async () => { require('assert').ok(await Promise.race([ready(), sleep(200)])); });`;
      assert.deepEqual(summaryOf(await runTests(runner, code)), [['never-resolved', READY, 'checks']]);
    });

    test(`${runner}: a lock that is a chain of promises names the test that waits`, async () => {
      const code = `let tail = Promise.resolve();
        function lock() { let free; const last = tail; tail = new Promise((resolve) => (free = resolve)); return last.then(() => free); }
        it('keeps', async () => { const release = await lock(); if (process.env.NEVER) release(); });
        it('waits', async () => { const release = await lock(); release(); });`;
      assert.match((await runTests(runner, code)).stderr, /1 call waits behind it, for the test "waits"/);
    });

    test(`${runner}: a lock that a timer will free is no deadlock`, async () => {
      const code = `it('waits', async () => { const mutex = new (require('async-mutex').Mutex)();
          const release = await mutex.acquire();
          setTimeout(release, 60_000).unref();
          await mutex.acquire(); });`;
      assert.deepEqual(summaryOf(await runTests(runner, code)), [['unknown', 6, 'waits']]);
    });

    test(`${runner}: a handler that does not answer is accused only when the test waits for it`, async () => {
      const code = `const app = require('express')(), { once } = require('events'); let server, url;
        app.get('/', (request, response) => { response.status(204); });
        beforeEach(async () => { await once((server = app.listen(0, '127.0.0.1')), 'listening'); url = 'http://127.0.0.1:' + server.address().port; });
        afterEach(() => { server.close().closeAllConnections(); });
        it('asks', async () => { await fetch(url); });
        const api = { get: (path, done) => require('http').get(url + path, done).on('error', () => {}) };
        it('calls back', (done) => { api.get('/', done); });
        it('polls', async () => { fetch(url).catch(() => {});
          await once(server, 'news'); });`;
      const result = await runTests(runner, code, 3000);
      assert.deepEqual(summaryOf(result), [
        ['not-answered', 4, 'asks'],
        ['not-answered', 4, 'calls back'],
        ['unknown', 11, 'polls'],
      ]);
      assert.match(result.stderr, /That request is at.*\n.*a\.test\.js:4:/);
    });

    test(`${runner}: a run that lingers names the line and the test`, async () => {
      const [args, options] = commandFor(
        runner,
        `it('passes', () => {});\nit('leaks', () => { setInterval(() => {}, 1000); });`,
      );
      const { reports } = await untilStopped(args, { ...options, expectsReport: true });
      assert.deepEqual([reports[0].kind, reports[0].site.line, reports[0].test.name], ['kept-alive', 4, 'leaks']);
    });
  }

  test('node:test, which has no time limit, names the earlier test that kept the lock', async () => {
    const code = `const mutex = new (require('async-mutex').Mutex)(), { it } = require('node:test');
      it('keeps', async () => { const release = await mutex.acquire(); if (process.env.NEVER) release(); });
      it('waits', () => mutex.runExclusive(() => {}));`;
    const [[cli, file], options] = commandFor('script', code);
    const { reports } = await untilStopped([cli, '--test', file], { ...options, expectsReport: true });
    assert.deepEqual(summaryOf({ reports })[0], ['not-released', 4, 'keeps']);
  });

  test('a test’s child that exits half way prints nothing of ours', async () => {
    const code = `it('is quiet', () => {
      const { stderr } = require('child_process').spawnSync(process.execPath, ['-e', '(async () => { await new Promise(() => {}); })()']);
      require('assert').equal(String(stderr), '');
    }).timeout(20_000);`;
    const { status, reports } = await runTests('mocha', code);
    assert.deepEqual([status, reports], [0, []]);
  });

  const OTHERS = {
    tape: ['script', "require('tape')"],
    tap: ['script', "require('tap').test"],
    ava: ['ava', "require('ava')"],
    'node:test': ['script', "require('node:test')"],
  };
  for (const [name, [runner, declare]] of Object.entries(OTHERS)) {
    test(`${name}: a test that never ends is explained, and one that abandons a promise is not`, async () => {
      const abandons = `${declare}('passes', async (t) => { (async () => { await new Promise(() => {}); })(); t.pass?.(); });`;
      const [args, options] = commandFor(runner, `${abandons}\n${declare}('hangs', async () => { await ready(); });`);
      // From Node 24 on, its own runner waits for ever.
      const hangs = await untilStopped(args, { ...options, after: /Warning\n/ });
      assert.notEqual(hangs.status, 0);
      assert.deepEqual(
        summaryOf(hangs).map((one) => one.slice(0, 2)),
        [['never-resolved', READY]],
        hangs.stderr,
      );
      const passes = await runTests(runner, abandons);
      assert.deepEqual([passes.status, passes.reports], [0, []]);
    });
  }

  test('the options that the advice on fake timers names cure the hang', async () => {
    const code = (options) => `it('ticks', async () => {
      jest.useFakeTimers(${options});
      await new Promise((done) => process.nextTick(done));
    });`;
    const { reports } = await runTests('jest', code(''));
    assert.match(reports[0].advice, /advanceTimers: true.*doNotFake/);
    for (const options of ['{ advanceTimers: true }', "{ doNotFake: ['nextTick'] }"])
      assert.equal((await runTests('jest', code(options))).status, 0);
  });

  test('so does the call that it names for node:test', async () => {
    const code = (tick) => `setTimeout(() => {}, 2000);
      require('node:test')('sleeps', { timeout: 1000 }, async ({ mock }) => {
        mock.timers.enable({ apis: ['setTimeout'] });
        const slept = sleep(10);
        ${tick}
        await slept;
      });`;
    assert.match((await runTests('script', code(''))).reports[0].advice, /mock\.timers\.tick\(\)/);
    assert.equal((await runTests('script', code('mock.timers.tick(10);'))).status, 0);
  });
});

test('an adapter says once that its runner has changed, and leaves the run alone', async () => {
  const cwd = folderWith({
    'node_modules/jest-runtime/build/index.js': 'exports.default = class Runtime { requireInternalModule() {} };',
    'app.js': `const Runtime = require('./node_modules/jest-runtime/build/index.js').default;
      for (const runtime of [new Runtime(), new Runtime()]) runtime.requireInternalModule();`,
  });
  const { status, stderr } = await node([CLI, 'app.js'], { cwd });
  assert.deepEqual([status, stderr.match(/this version of Jest has no _environment/g)?.length], [0, 1]);
});
