import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertBlames, lineOf, linesOf } from '../support/marks.mjs';
import { fixturesOf, node, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'policy');
const under = (policy, args) => traced(args, { env: { TRACE_DANGLING_POLICY: policy } });

test('a late handler is reported once, with its line and the first report’s', async () => {
  const file = fixture('late.mjs');
  const { status, stdout, stderr, reports } = await under('warn', [file]);
  assert.deepEqual([status, stdout], [0, 'own listener\nown listener\n']);
  assert.deepEqual(
    reports.map(({ kind }) => kind),
    ['unhandled', 'unhandled', 'handled-late', 'handled-late'],
  );
  assert.deepEqual(
    reports.slice(2).map(({ site }) => site.line),
    linesOf(file, 'MADE'),
  );
  assert.deepEqual(
    reports.slice(2).map(({ handledAt }) => handledAt.line),
    linesOf(file, 'LATE'),
  );
  assert.equal(reports[2].fingerprint, reports[0].fingerprint);
  assert.match(stderr, /Handled at: =+\n.*late\.mjs:7:/);
});

test('warn leaves the exit code alone', async () => {
  assert.equal((await under('warn', ['-e', 'process.exitCode = 4; Promise.reject(1)'])).status, 4);
});

test('deferred says nothing of a rejection that gets its handler', async () => {
  const { status, stderr, reports } = await under('deferred', [fixture('late.mjs')]);
  assert.deepEqual([status, stderr, reports], [0, '', []]);
});

test('deferred reports on collection or at exit, and fails the run', async () => {
  const { status, stdout } = await under('deferred', ['--expose-gc', fixture('collected.cjs')]);
  assert.equal(stdout, "while held: []\nonce dropped: [ 'collected' ]\nat exit: [ 'collected', 'kept to the end' ]\n");
  assert.equal(status, 1);
});

test('deferred turns only an exit code of 0 into 1', async () => {
  for (const [code, expected] of [
    [0, 1],
    [5, 5],
  ]) {
    assert.equal(
      (await under('deferred', ['-e', `Promise.reject(1); setTimeout(() => process.exit(${code}), 5)`])).status,
      expected,
    );
  }
});

test('on Fastify, the request that dropped a promise gets a 500 and a log line', async () => {
  const { stdout, stderr } = await node([fixture('fastify.cjs')]);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(lines.find(Array.isArray), [200, 500, 200], stderr);
  assert.deepEqual(
    lines.filter(({ msg }) => msg?.includes('Left unhandled')).map(({ reqId }) => reqId),
    ['b'],
  );
});

for (const library of ['bluebird', 'creed']) {
  test(`${library} gets one report, with the trace that it kept`, async () => {
    const file = fixture(`${library}.cjs`);
    const [plain, kept, bare] = await Promise.all([node([file, 'traces']), traced([file, 'traces']), traced([file])]);
    assertBlames(kept.reports, file);
    assert.equal(kept.status, plain.status);
    assert.deepEqual(
      bare.reports.map(({ site, notes }) => [site, /promise library/.test(notes)]),
      [[undefined, true]],
    );
  });
}

test('standby wakes at the first rejection, and sleeps after a quiet minute', async () => {
  const file = fixture('standby.cjs');
  const { stdout, reports } = await node([file]);
  assert.equal(stdout, 'asleep\nawake\nasleep\n');
  assert.deepEqual(
    reports.map(({ site }) => site?.line),
    [undefined, lineOf(file), undefined],
  );
  assert.match(reports[0].notes[0], /Tracing has begun/);
});
