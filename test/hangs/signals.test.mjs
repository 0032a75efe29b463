// What the command prints when a signal ends the program, and how its reports bear on the exit code.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { CLI, folderWith, node, run } from '../support/run.mjs';
import { cannotRun } from '../support/skip.mjs';
import { untilStopped } from './stopping.mjs';

const appWith = (code) => ({ cwd: folderWith({ 'app.js': code }) });
const IDLE = `const takers = [];
  (async () => { await new Promise((resolve) => takers.push(resolve)); })();
  setInterval(() => takers, 1000);`;
const HALF_WAY = '(async () => { await new Promise(() => {}); })();';

describe('a signal', { concurrency: 3 }, () => {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    test(`${signal} gets a picture, and ends the program as it does untraced`, async () => {
      const ended = await untilStopped([CLI, 'app.js'], { ...appWith(IDLE), signal });
      assert.equal(ended.signal, signal);
      assert.match(ended.stderr, /1 wait, for \d+ s\n +at app.js:2:[^]*app.js:3:3: an interval/);
    });
  }

  test('so does a program that shuts down by itself, and a loop that polls shows its line', async () => {
    const code = `let isReady; process.on('SIGINT', () => (isReady = true));
      async function poll() { while (!isReady) await new Promise((resolve) => setTimeout(resolve, 20)); }
      (async () => { await poll(); })();`;
    const { status, stderr } = await untilStopped([CLI, 'app.js'], appWith(code));
    assert.deepEqual([status, /at poll \(app.js:2:.*\n +at app.js:3:/.test(stderr)], [0, true], stderr);
  });

  test('after a report, the picture points back to its line, and counts a fetch once', async () => {
    const code = `const server = require('node:http').createServer(() => {}).listen(0, '127.0.0.1', async () => {
      await fetch('http://127.0.0.1:' + server.address().port); });`;
    const { stderr } = await untilStopped([CLI, 'app.js'], { ...appWith(code), expectsReport: true });
    assert.match(stderr, /For the cause, see the report on app.js:1:\d+\.\n.*Waiting at.*\n +1 wait, /);
  });

  test('so does a kill of the program', async () => {
    const code = `${IDLE} setTimeout(() => process.kill(process.pid, 'SIGKILL'), 4000);`;
    const { signal, stderr } = await node([CLI, 'app.js'], appWith(code));
    assert.deepEqual([signal, /at app.js:2:/.test(stderr)], ['SIGKILL', true]);
  });

  test('ends a busy loop, which is said to be one', async () => {
    const { signal, stderr } = await untilStopped([CLI, 'app.js'], {
      ...appWith('console.log(1); for (;;);'),
      after: /1/,
      quietMs: 2500,
    });
    assert.equal(signal, 'SIGINT');
    assert.match(stderr, /event loop had been blocked for \d+ s/);
  });

  test('a child that was killed long before is left out', async () => {
    const code = `const child = require('child_process').spawn(process.execPath, ['-e', 'console.log(); setInterval(() => {}, 99)']);
      child.stdout.on('data', () => child.kill('SIGKILL'));
      child.on('exit', () => console.log('gone'));
      setInterval(() => {}, 1000);`;
    const { stderr } = await untilStopped([CLI, 'app.js'], { ...appWith(code), after: /gone/, quietMs: 3000 });
    assert.equal(stderr.match(/Process \d+/g).length, 1, stderr);
    assert.doesNotMatch(stderr, /blocked/);
  });
});

describe('the exit code', { concurrency: 2 }, () => {
  test('of a script that exits half way is 0, and 1 with --fail', async () => {
    const statusWith = async (...flags) => (await node([CLI, ...flags, 'app.js'], appWith(HALF_WAY))).status;
    assert.deepEqual(
      [await statusWith(), await statusWith('--fail'), await statusWith('--fail', '--pending=0')],
      [0, 1, 0],
    );
  });

  test('is left alone by a hang that the program gives up on', async () => {
    const code = `(async () => { await new Promise((resolve) => process.env.NEVER && resolve()); })();
      require(${JSON.stringify(CLI.replace('cli', 'index'))}).setLogger(() => process.exit());
      setInterval(() => {}, 1000);`;
    const { status, reports } = await node([CLI, '--fail', 'app.js'], appWith(code));
    assert.deepEqual([status, reports.map(({ kind }) => kind)], [0, ['stuck']]);
  });
});

test('pendingAfter reports a line again, once its slow call has recovered', async () => {
  const code = `const waiters = [];
    const call = () => new Promise((resolve) => waiters.push(resolve));
    let count = 0;
    require(${JSON.stringify(CLI.replace('cli', 'index'))}).setLogger(() => (++count === 1 ? waiters.pop()() : process.exit()));
    setInterval(() => {}, 1000);
    (async () => { await call(); console.log('recovered'); await call(); })();
    (async () => { for (;;) await new Promise((resolve) => setTimeout(resolve, 2000)); })();`;
  const { reports } = await node([CLI, '--pending-after=0.3', 'app.js'], appWith(code));
  assert.deepEqual(
    reports.map(({ site, pattern }) => `${pattern} ${site.line}`),
    ['unknown 2', 'unknown 2'],
  );
});

test('standby says that it hides waits from pendingAfter', async () => {
  const { stderr } = await node([CLI, '--standby', '--pending-after=1', '-e', '']);
  assert.match(stderr, /standby records nothing until a rejection/);
});

test('with nothing to report, a terminal gets one line, and a pipe none', async (context) => {
  const options = appWith('');
  assert.equal((await node([CLI, 'app.js'], options)).stderr, '');
  const inTerminal = await run('script', ['-qec', `"${process.execPath}" "${CLI}" app.js`, '/dev/null'], options).catch(
    () => {},
  );
  if (!inTerminal) return cannotRun(context, 'util-linux’s script is not installed');
  assert.match(inTerminal.stdout, /^trace-dangling: nothing to report\. .*--floating.*\s*$/);
});
