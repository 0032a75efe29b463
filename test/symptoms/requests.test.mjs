// A report names its HTTP request, and `pendingAfter` reports waits while the process runs on.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { lineOf } from '../support/marks.mjs';
import { CLI, fixturesOf, node, REGISTER, traced } from '../support/run.mjs';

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
    const { reports, status } = await node([CLI, '--pending-after', '0.8', '--fail', file]);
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
