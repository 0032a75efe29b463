// Following waits keeps nothing of the program's alive, and finds a hang among any number of healthy waits.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { CLI, folderWith, MODULES, node } from '../support/run.mjs';
import { untilStopped } from './stopping.mjs';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

function mocha(body, timeout) {
  const cwd = folderWith({ 'a.test.js': `${SLEEP}\nit('many', async () => {\n${body}\n});` });
  const command = [path.join(MODULES, 'mocha/bin/mocha.js'), `--timeout=${timeout}`, 'a.test.js'];
  return node([CLI, '--max-old-space-size=512', ...command], { cwd, timeout: 120_000 });
}

test('a test with 100,000 promises in one Promise.all passes in 512 MB', async () => {
  const body = 'await Promise.all(Array.from({ length: 1e5 }, async () => { await sleep(10); }));';
  const { status, stderr } = await mocha(body, 100_000);
  assert.deepEqual([status, stderr], [0, '']);
});

test('the one of 6,000 that hangs is named', async () => {
  const body = `await Promise.all(Array.from({ length: 6000 }, async (_, index) => {
    if (index === 17) await new Promise(() => {});
    await sleep(10);
  }));`;
  const { reports } = await mocha(body, 5000);
  assert.deepEqual(
    reports.map(({ pattern, site }) => [pattern, site.line]),
    [['never-resolved', 4]],
  );
});

test('past the bound, the oldest wait is still named, and the report says that a bound was met', async () => {
  const code = `const connect = () => new Promise((resolve) => { if (process.env.NEVER) resolve(); });
    (async () => { await connect(); })();
    globalThis.crowd = Array.from({ length: 60_000 }, () => new Promise((resolve) => (globalThis.last = resolve)));`;
  const { reports } = await node([CLI, 'app.js'], { cwd: folderWith({ 'app.js': code }) });
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    [1],
  );
  assert.match(reports[0].notes.join(), /Over 50000 promises/);
});

test('pendingAfter names a hang that 25,000 short sleeps follow', async () => {
  const code = `${SLEEP} const waiters = []; setInterval(() => waiters, 1000);
    (async () => { await new Promise((resolve) => waiters.push(resolve)); })();
    for (let count = 0; count < 25_000; count++) (async () => { await sleep(10); })();`;
  const cwd = folderWith({ 'app.js': code });
  const { reports } = await untilStopped([CLI, '--pending-after=1', 'app.js'], { cwd, expectsReport: true });
  assert.equal(reports[0].site.line, 2);
});

test('what a promise that never settles refers to is collected', async () => {
  const code = `let big = { bytes: Buffer.alloc(1e6) };
    const ref = new WeakRef(big);
    ((held) => { new Promise(() => {}).then(() => held, () => {}); })(big);
    ({ big, async wait() { await new Promise(() => {}); } }).wait();
    big = undefined;
    setImmediate(() => setImmediate(() => { gc(); console.log(ref.deref()); process.exit(); }));`;
  const { stdout } = await node([CLI, '--pending', '--expose-gc', 'app.js'], { cwd: folderWith({ 'app.js': code }) });
  assert.equal(stdout, 'undefined\n');
});
