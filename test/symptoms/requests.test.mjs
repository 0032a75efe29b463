// A report names its HTTP request, and `pendingAfter` reports waits while the process runs on.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { lineOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith, node, REGISTER, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'requests');

describe('a report names its request, and none where a pooled socket would mislead', { concurrency: 2 }, () => {
  for (const kind of ['http', 'http2', 'express', 'fastify']) {
    test(kind, async () => {
      const { reports, stdout, stderr } = await traced([fixture('server.cjs'), kind]);
      assert.equal(reports.length, 37, stderr);
      assert.deepEqual(
        reports.map(({ request }) => (request ? `${request.method} ${request.path}` : 'nobody')),
        reports.map(({ reason }) => reason.message),
      );
      assert.match(stderr, /the request POST \/\d+\n/);
      assert.doesNotMatch(stderr, /secret/);
      assert.equal(stdout, (await node([fixture('server.cjs'), kind])).stdout);
    });
  }
});

test('the program’s own AsyncLocalStorage works, whether it starts before the first request or after', async () => {
  for (const start of ['storage.enterWith(0)', '']) {
    const code = `const storage = new (require('async_hooks').AsyncLocalStorage)(); ${start};
      const server = require('http').createServer(() => storage.run('mine', async () => {
        await new Promise(setImmediate);
        console.log(storage.getStore());
        process.exit();
      }));
      server.listen(0, '127.0.0.1', () => require('http').get('http://127.0.0.1:' + server.address().port));`;
    assert.equal((await traced(['-e', code])).stdout, 'mine\n');
  }
});

describe('pendingAfter', { concurrency: 2 }, () => {
  test('reports each waiting line once, with its request, and does not count for fail', async () => {
    const file = fixture('overdue.cjs');
    const { reports, status } = await traced([file], {
      env: { TRACE_DANGLING_PENDING_AFTER: '0.8', TRACE_DANGLING_FAIL: '1' },
    });
    const found = reports.map(({ kind, site, waiting, request }) => [
      kind,
      site.line,
      waiting.map(({ line }) => line),
      request,
    ]);
    assert.deepEqual(
      found.sort((one, other) => one[1] - other[1]),
      [
        ['stuck', lineOf(file, 'ROOT'), [lineOf(file, 'WAITS')], { method: 'GET', path: '/slow' }],
        ['stuck', lineOf(file, 'POLLS'), [lineOf(file, 'POLLS')], undefined],
      ],
    );
    assert.equal(status, 0);
  });

  test('is quiet in an idle server', async () => {
    const { stderr, status } = await traced([fixture('idle.cjs')], { env: { TRACE_DANGLING_PENDING_AFTER: '1' } });
    assert.deepEqual([stderr, status], ['', 0]);
  });

  test('keeps no process alive', async () => {
    const { stderr, status } = await node([CLI, '--pending-after=1000', '-e', 'new Promise(() => {}).then(() => {})']);
    assert.deepEqual([stderr, status], ['', 0]);
  });

  test('refuses a value that is no positive number', async () => {
    for (const value of ['0', '-1', 'soon', 'Infinity', '']) {
      const { stderr, status } = await node([CLI, `--pending-after=${value}`, '-e', '']);
      assert.match(stderr, /--pending-after must be a number of seconds above 0/);
      assert.notEqual(status, 0);
    }
    const code = `for (const pendingAfter of [0, NaN, '5', true])
      require('assert').throws(() => require(${JSON.stringify(REGISTER.replace('register', 'index'))}).register({ pendingAfter }), /above 0/);`;
    assert.equal((await node(['-e', code])).status, 0);
  });
});

/** A server with this handler, which gets these requests. It ends when it has printed a report for each. */
function serve(setUp, handler, paths, env) {
  const code = `${setUp};
    const http = require('http');
    const server = http.createServer(${handler}).listen(0, '127.0.0.1', () => {
      for (const path of ${JSON.stringify(paths)}) http.get({ host: '127.0.0.1', port: server.address().port, path });
    });
    const reports = () => require('fs').readFileSync(process.env.TRACE_DANGLING_JSON, { encoding: 'utf8', flag: 'a+' });
    setInterval(() => reports().split('\\n').length > ${paths.length} && process.exit(), 50);`;
  return traced(['app.js'], { cwd: folderWith({ 'app.js': code }), env });
}

test('two routes that hang on one lock are both printed', async () => {
  const handler = `async ({ url }) => {
    if (url === '/poll') await acquire();
    else await acquire();
  }`;
  const setUp = 'const acquire = () => new Promise(() => {})';
  const { stderr } = await serve(setUp, handler, ['/poll', '/pay'], { TRACE_DANGLING_PENDING_AFTER: '0.5' });
  assert.deepEqual(stderr.match(/(?<=the request GET )\S+/g).sort(), ['/pay', '/poll']);
});

test("a queue's next job is not taken for the work of the request before it", async () => {
  const setUp = `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    let bothCame;
    const ready = new Promise((resolve) => (bothCame = resolve));
    let count = 0;
    async function work(path) {
      await ready;
      await sleep(20);
      Promise.reject(new Error(path));
      await sleep(20);
    }
    const jobs = [];
    const next = () => jobs.length && work(jobs[0].path).then(() => { jobs.shift().resolve(); next(); });
    const push = (path) => new Promise((resolve) => jobs.push({ path, resolve }) === 1 && next())`;
  const handler = 'async (req, res) => { if (++count === 2) bothCame(); await push(req.url); res.end(); }';
  const { reports } = await serve(setUp, handler, ['/a', '/b'], { TRACE_DANGLING_POLICY: 'warn' });
  assert.deepEqual(
    reports.map(({ request }) => request?.path),
    [reports[0].reason.message, undefined],
  );
});
