// `--attach`, against processes that these tests start.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect, createServer } from 'node:net';
import path from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { freePort } from '../support/postgres.mjs';
import { CLI, folderWith, MODULES, node, PRODUCTION, REGISTER } from '../support/run.mjs';
import { cannotRun, needsNode } from '../support/skip.mjs';
import { serve } from './serving.mjs';

const attach = (pid, options) => node([CLI, '--attach', `${pid}`], options);
const WAITS = `const waiters = [];
async function take() {
  await new Promise((resolve) => waiters.push(resolve));
}
async function job() {
  await take();
}
setInterval(() => waiters, 1000);
`;
const READY = 'console.log(process.pid);';

/** `use` gets the child, and the port of its inspector. */
async function withProgram(code, use, { flags = [], files, env, main = 'app.js' } = {}) {
  const port = await freePort();
  const cwd = folderWith({ 'app.js': code, ...files });
  return serve([`--inspect-port=${port}`, ...flags, main], { cwd, env: { NODE_PATH: MODULES, ...env } }, (given) =>
    use({ ...given, port }),
  );
}

function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => !!socket.destroy(),
    () => false,
  );
}

async function until(holds) {
  for (let tries = 0; !(await holds()); tries++) {
    assert.ok(tries < 500, `never true: ${holds}`);
    await sleep(20);
  }
}

describe('the picture', { concurrency: 2 }, () => {
  test('100,000 equal waits are one entry', () =>
    withProgram(`${WAITS} for (let count = 0; count < 1e5; count++) job(); ${READY}`, async ({ child, port }) => {
      const { status, stdout, reports } = await attach(child.pid);
      const waits = reports.filter(({ waiting }) => waiting);
      assert.deepEqual(
        waits.map(({ waiting }) => waiting.map(({ line }) => line)),
        [[3, 6]],
      );
      // A slow machine may meet the bound on time, and must then say so.
      assert.equal(waits[0].count === 100_000, !stdout.includes('A bound was met'));
      assert.match(stdout, /not traced, so it cannot say who holds a lock.*npx trace-dangling/);
      assert.deepEqual([status, await isListening(port)], [0, false]);
    }));

  const typed = `interface Row {\n  id: number;\n}\n${WAITS} job(); ${READY}`;
  const assertTypedLines = async ({ child }) => {
    const [{ waiting, codeFrame }] = (await attach(child.pid)).reports;
    assert.deepEqual(
      waiting.map(({ file, line }) => `${path.basename(file)}:${line}`),
      ['app.ts:6', 'app.ts:9'],
    );
    assert.match(codeFrame, /> 6 \| {3}await new Promise/);
  };

  test('a minified build shows its source', () => {
    const cwd = folderWith({ 'app.ts': typed });
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['app.ts'],
      outfile: 'out.js',
      bundle: true,
      minify: true,
      sourcemap: true,
    });
    return withProgram('', assertTypedLines, { main: path.join(cwd, 'out.js') });
  });

  test('so does code that was compiled in memory', () =>
    withProgram(
      `require(${JSON.stringify(createRequire(import.meta.url).resolve('tsx/cjs'))}); require('./app.ts');`,
      assertTypedLines,
      { files: { 'app.ts': typed } },
    ));

  for (const [kind, step] of Object.entries({ statements: 'count++', microtasks: 'await count++' })) {
    test(`a loop of ${kind} gets its line, and runs on`, () =>
      withProgram(
        `let count = 0;\nasync function spin() {\n  for (;;) ${step};\n}\nsetTimeout(spin); ${READY}`,
        async ({ child, port }) => {
          const { reports } = await attach(child.pid);
          assert.deepEqual(
            reports.map(({ site, description }) => [site.line, /blocked/.test(description)]),
            [[3, true]],
          );
          assert.deepEqual([child.exitCode, child.signalCode, await isListening(port)], [null, null, false]);
        },
      ));
  }

  test('an HTTP/2 request with no answer is listed', () => {
    const code = `const http2 = require('http2');
      const server = http2.createServer((request, response) => { server.kept = response; ${READY} });
      server.listen(0, '127.0.0.1', () => http2.connect('http://127.0.0.1:' + server.address().port).request({ ':path': '/a?b' }));`;
    return withProgram(code, async ({ child }) => assert.match((await attach(child.pid)).stdout, /GET \/a: 1 request/));
  });

  const LEAK = `const mutex = new (require('async-mutex').Mutex)();
    async function keep() { const release = await mutex.acquire(); if (process.env.NEVER) release(); }
    setInterval(() => mutex, 1000);
    keep().then(keep); setTimeout(() => { ${READY} }, 1200);`;

  test('a process that follows its waits names the holder', () =>
    withProgram(
      LEAK,
      async ({ child }) => {
        const [{ pattern, site }] = (await attach(child.pid)).reports;
        assert.deepEqual([pattern, site.line], ['not-released', 2]);
      },
      { flags: ['--require', REGISTER], env: { TRACE_DANGLING_PENDING: '1' } },
    ));

  test('one under production says what it cannot know', () =>
    withProgram(
      LEAK,
      async ({ child }) => {
        const { stdout, reports } = await attach(child.pid);
        assert.match(stdout, /has only tags, so it cannot say who holds a lock/);
        assert.deepEqual([reports[0].pattern, reports[0].site.line], ['unknown', 2]);
      },
      { flags: ['--require', PRODUCTION] },
    ));
});

describe('it does no harm', { concurrency: 2 }, () => {
  test('under load no request fails, and the process gains no global, listener or handler', async () => {
    const code = `${WAITS} let reject;
      new Promise((_, fail) => (reject = fail));
      for (let count = 0; count < 5000; count++) job();
      const state = () => [Reflect.ownKeys(globalThis), process.eventNames()].flat().map(String).join();
      const server = require('http').createServer(async (request, response) => {
        if (request.url === '/end') { console.log(state() === before); reject(new Error('still unhandled')); }
        await new Promise(setImmediate);
        response.end();
      }).listen(0, '127.0.0.1', () => console.log(server.address().port));
      console.error; process.stdout; const before = state();`;
    const { stdout, stderr } = await withProgram(code, async ({ child, get }) => {
      let isOver = false;
      const load = Array.from({ length: 4 }, async () => {
        while (!isOver) assert.equal(await get('/'), 200);
      });
      assert.equal((await attach(child.pid)).status, 0);
      isOver = true;
      await Promise.all(load);
      await get('/end');
    });
    assert.deepEqual([/true/.test(stdout), /still unhandled/.test(stderr)], [true, true]);
  });

  test('several at once take turns', () =>
    withProgram(`${WAITS} job(); ${READY}`, async ({ child, port }) => {
      const all = await Promise.all([1, 2, 3].map(() => attach(child.pid)));
      assert.deepEqual(
        all.map(({ status, reports }) => [status, reports[0].site.line]),
        [
          [0, 3],
          [0, 3],
          [0, 3],
        ],
      );
      assert.deepEqual([child.signalCode, await isListening(port)], [null, false]);
    }));

  test('an inspector that was open stays open', () =>
    withProgram(
      `${WAITS} job(); ${READY}`,
      async ({ child, port }) => {
        assert.deepEqual([(await attach(child.pid)).status, await isListening(port)], [0, true]);
      },
      { flags: ['--inspect'] },
    ));

  for (const signal of ['SIGINT', 'SIGKILL']) {
    test(`the inspector is closed after ${signal} ends the command`, () =>
      withProgram(`${READY} for (;;);`, async ({ child, port, printed }) => {
        await attach(child.pid, {
          started: (command) => printed(/Debugger attached/).then(() => command.kill(signal)),
        });
        await until(async () => !(await isListening(port)));
        assert.equal(child.signalCode, null);
      }));
  }

  test('one that opens only after a long synchronous call is closed too', () =>
    withProgram(
      `${READY} require('child_process').execSync('sleep 8'); setInterval(() => {}, 1000);`,
      async ({ child, port, printed }) => {
        assert.match((await attach(child.pid)).stderr, /opened no inspector/);
        await printed(/Debugger listening/);
        await until(async () => !(await isListening(port)));
      },
    ));
});

describe('it refuses, and sends no signal', { concurrency: 2 }, () => {
  async function assertRefuses(pid, reason) {
    const { status, stderr } = await attach(pid);
    assert.match(stderr, reason);
    assert.equal(status, 2);
  }
  async function assertLeavesAlone(code, reason, options) {
    const { stderr } = await withProgram(
      `${code}; setInterval(() => {}, 1000);`,
      ({ child }) => assertRefuses(child.pid, reason),
      options,
    );
    assert.doesNotMatch(stderr, /Debugger|inspector/);
  }
  async function assertSurvives(command, args, options, reason) {
    const child = spawn(command, args, options);
    await once(child, 'spawn');
    await assertRefuses(child.pid, reason).finally(() => child.kill());
    assert.deepEqual(await once(child, 'exit'), [null, 'SIGTERM']);
  }

  test('what is no pid', async () => {
    for (const pid of ['0', '-1', 'app.js', '']) await assertRefuses(pid, /--attach needs the id of a process/);
    await assertRefuses(2 ** 22 + 1, /there is no process/);
  });

  test('a process that is not Node', () => assertSurvives('sleep', ['60'], {}, /is not Node, but sleep/));

  test('another user’s', (context) =>
    process.getuid() === 0
      ? assertSurvives('sleep', ['60'], { uid: 65534 }, /belongs to another user/)
      : context.skip('Only root can start a process as another user.'));

  test('an inspector that would listen beyond loopback', () =>
    assertLeavesAlone(READY, /set to listen on 0\.0\.0\.0/, { flags: ['--inspect-port=0.0.0.0:0'] }));

  test('a process that takes no SIGUSR1', needsNode(22.14), () =>
    assertLeavesAlone(READY, /does not take SIGUSR1/, { flags: ['--disable-sigusr1'] }),
  );

  test('a script with its own listener for SIGUSR1', () =>
    assertLeavesAlone(`process.on('SIGUSR1', () => console.error('inspector')); ${READY}`, /its own use for SIGUSR1/));

  test('a port that another process has', async () => {
    const other = createServer(() => assert.fail('the other process was asked')).listen(0, '127.0.0.1');
    await once(other, 'listening');
    await assertLeavesAlone(READY, /port \d+ is in use/, { flags: [`--inspect-port=${other.address().port}`] }).finally(
      () => other.close(),
    );
  });

  test('a cluster’s primary, whose workers it lists', () => {
    const code = `const cluster = require('cluster');
      if (cluster.isPrimary) cluster.fork().on('online', () => console.log(0))`;
    return assertLeavesAlone(code, /Attach to one of these.*\n +\d+ \(.*app\.js\)/);
  });

  test('npm start, whose application it lists', async () => {
    const files = { 'package.json': '{ "scripts": { "start": "node app.js --password=secret" } }' };
    const cwd = folderWith({ ...files, 'app.js': `${READY} process.stdin.resume();` });
    const npm = spawn('npm', ['start', '--silent'], { cwd });
    const [pid] = await once(npm.stdout, 'data');
    await assertRefuses(
      npm.pid,
      new RegExp(`Attach to one of these.*\\n +${parseInt(pid)} \\(app\\.js\\)\\n$`),
    ).finally(() => npm.stdin.end());
  });
});

test('a process whose memory limit leaves no room is not asked', (context) =>
  withProgram(
    `globalThis.rows = Array.from({ length: 2e6 }, (_, id) => ({ id })); ${WAITS} ${READY}`,
    async ({ child, port }) => {
      const used = /VmData:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] * 1024;
      const limiting = spawn('prlimit', [`--pid=${child.pid}`, `--data=${used + 60e6}`]);
      if (!(await once(limiting, 'exit').catch(() => {}))) return cannotRun(context, 'prlimit is not installed');
      assert.match((await attach(child.pid)).stderr, /memory limit leaves \d+ MB/);
      assert.equal(await isListening(port), false);
    },
  ));
