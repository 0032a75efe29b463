import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertBlames, linesOf } from '../support/marks.mjs';
import { fixturesOf, traced } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const fixture = fixturesOf(import.meta.url, 'swallowed');
const env = { TRACE_DANGLING_SWALLOWED: 'true' };

test('names the ignored call, and the one that came first', async () => {
  const file = fixture('findings.cjs');
  const { status, reports } = await traced([file], { env });
  assert.deepEqual([status, ...new Set(reports.map(({ kind }) => kind))], [0, 'swallowed']);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    linesOf(file, 'IGNORED'),
  );
  assert.deepEqual(
    reports.map(({ settledAt }) => settledAt.line),
    linesOf(file, 'FIRST'),
  );
});

test('names the promise when no line of the program made the call', async () => {
  const { reports } = await traced([fixture('called-by-emitter.cjs')], { env });
  assertBlames(reports, fixture('called-by-emitter.cjs'));
  assert.equal(reports[0].inferred, true);
});

test('combinators and repeats that lose nothing are no finding', async () => {
  const { stdout, stderr } = await traced([fixture('quiet.cjs')], { env });
  assert.deepEqual([stdout, stderr], ['true true true\n', '']);
});

test('is off by default', async () => {
  assert.deepEqual((await traced([fixture('findings.cjs')])).reports, []);
});

test('unhandled rejections keep their line and pattern', async () => {
  for (const name of ['async-executor.cjs', 'subclass.cjs', 'all-not-awaited.mjs', 'cached-then-returned.cjs']) {
    const file = fixture(`../../../hooks/fixtures/programs/${name}`);
    assertBlames((await traced([file], { env })).reports, file);
  }
});

test('covers Promise.withResolvers', needsNode(22), async () => {
  const { reports } = await traced(
    ['-e', 'const { resolve, reject } = Promise.withResolvers();\nresolve();\nreject(1);'],
    { env },
  );
  assert.deepEqual(
    reports.map(({ site, settledAt }) => [site.line, settledAt.line]),
    [[3, 2]],
  );
});
