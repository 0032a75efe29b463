// The name of a request or a test is right, or absent.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { CLI, fixturesOf, folderWith, MODULES, node, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'requests');
/** These run each job in its caller's own async context. */
const KEEP_NAMES = ['none', 'p-limit 7', 'generic-pool 3', 'async-mutex'];
const SHARE_CONTEXT = [
  'p-limit 3',
  'p-queue',
  'async 2',
  'async 3',
  'fastq',
  'generic-pool 2',
  'a pool of callbacks',
  'a poller',
  'a batch',
  'a list that its first caller goes through',
];

describe('200 requests at once, behind', { concurrency: 2 }, () => {
  for (const kind of [...KEEP_NAMES, ...SHARE_CONTEXT]) {
    test(kind, async () => {
      const { reports, stderr } = await traced([fixture('queues.cjs'), kind]);
      assert.equal(reports.length, 200, stderr);
      const named = reports.filter(({ request }) => request);
      assert.deepEqual(
        named.filter(({ request, reason }) => request.path !== reason.message).map(({ reason }) => reason.message),
        [],
      );
      if (KEEP_NAMES.includes(kind)) assert.equal(named.length, 200);
    });
  }
});

test('a test whose job another test’s queue ran is not called a bystander', async () => {
  const code = `const limit = require('p-limit3')(1);
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    it('first', () => { limit(() => sleep(50)); });
    it('guilty', () => limit(async () => { await sleep(1); Promise.reject(new Error('x')); await sleep(20); }));`;
  const options = { cwd: folderWith({ 'a.test.js': code }), env: { NODE_PATH: MODULES } };
  const { reports } = await node([CLI, path.join(MODULES, 'mocha/bin/mocha.js'), 'a.test.js'], options);
  const [{ test: named, notes }] = reports.filter(({ kind }) => kind === 'unhandled');
  assert.deepEqual([named, notes], [undefined, []]);
});

test('an upgrade is not named after the connection’s last request, and a path is cut at a semicolon', async () => {
  const code = `const server = require('http').createServer((request, response) => {
      Promise.reject(new Error('request'));
      response.end();
    });
    server.on('upgrade', () => (Promise.reject(new Error('upgrade')), setTimeout(process.exit, 20)));
    server.listen(0, '127.0.0.1', () => {
      const socket = require('net').connect(server.address().port, '127.0.0.1');
      socket.write('GET /cart;jsessionid=secret HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n');
      socket.once('data', () => socket.write('GET /ws HTTP/1.1\\r\\nHost: a\\r\\nConnection: upgrade\\r\\nUpgrade: x\\r\\n\\r\\n'));
    });`;
  const { reports } = await traced(['-e', code], { env: { TRACE_DANGLING_POLICY: 'warn' } });
  assert.deepEqual(
    reports.map(({ reason, request }) => [reason.message, request?.path]),
    [
      ['request', '/cart'],
      ['upgrade', undefined],
    ],
  );
});

test('a job that an earlier test left in a queue gets no name, and a test’s own job keeps its name', async () => {
  const code = `const jobs = [];
    const add = (job) => jobs.push(job) > 1 && jobs.splice(0).forEach((next) => next());
    it('first', () => { add(() => { Promise.reject(new Error('first')); }); });
    it('second', (done) => { add(() => { Promise.reject(new Error('second')); }); setTimeout(done, 20); });`;
  const command = [CLI, '--policy=warn', path.join(MODULES, 'mocha/bin/mocha.js'), 'a.test.js'];
  const { reports } = await node(command, { cwd: folderWith({ 'a.test.js': code }) });
  assert.deepEqual(
    reports.filter(({ kind }) => kind === 'unhandled').map(({ reason, test }) => [reason.message, test?.name]),
    [
      ['first', undefined],
      ['second', 'second'],
    ],
  );
});

test('a password or a token in a URL is not printed', async () => {
  const code =
    "Promise.reject(new Error('cannot reach https://ada:' + 'hunter' + '@example.com/a?page=2&api_key=' + 'hunter'))";
  const { reports } = await traced(['-e', code], { env: { TRACE_DANGLING_POLICY: 'warn' } });
  const masked = 'cannot reach https://ada:***@example.com/a?page=2&api_key=***';
  assert.deepEqual([reports[0].reason.message, reports[0].description], [masked, `Error: ${masked}`]);
});
