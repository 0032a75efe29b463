import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertBlames, lineOf, markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, node, ROOT, traced } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const fixture = fixturesOf(import.meta.url, 'programs');
const names = readdirSync(fixture()).filter((name) => !name.startsWith('_'));

describe('names the marked line, and changes nothing', { concurrency: 2 }, () => {
  for (const name of names.filter((one) => !one.startsWith('dependency-'))) {
    test(name, async () => {
      const args = [...(/\.tsx?$/.test(name) ? ['--import', 'tsx'] : []), fixture(name)];
      const [plain, ours] = [await node(args, { cwd: ROOT }), await traced(args, { cwd: ROOT })];
      assert.deepEqual([ours.status, ours.stdout], [plain.status, plain.stdout]);
      const mark = markIn(readFileSync(fixture(name), 'utf8'));
      if (!mark) return assert.deepEqual([ours.reports, ours.stderr], [[], '']);
      assertBlames(ours.reports, fixture(name));
      assert.ok(ours.stderr.includes(`${name}:${mark.line}:`), ours.stderr);
      assert.doesNotMatch(ours.stderr, /trace-dangling\/dist/);
    });
  }
});

async function withPackages(name) {
  const folder = folderWith({ [name]: readFileSync(fixture(name)) });
  cpSync(fixture('_modules'), path.join(folder, 'node_modules'), { recursive: true });
  return { folder, ...(await traced([name], { cwd: folder })) };
}

test('blames a package that drops a promise, with the call into it', async () => {
  const { folder, reports, stderr } = await withPackages('dependency-drops.cjs');
  assertBlames(reports, path.join(folder, 'node_modules/leaky-metrics/index.js'));
  assert.deepEqual([reports[0].dependency, reports[0].calledFrom.line], ['leaky-metrics', 4]);
  assert.match(stderr, /Called from: =+\n.*dependency-drops\.cjs:4:/);
});

test('a package that is only named like a test runner is blamed', async () => {
  const cwd = folderWith({
    'app.js': 'require("vitest-extras")();',
    'node_modules/vitest-extras/index.js': 'module.exports = () => { Promise.reject(1); };',
  });
  assert.deepEqual(
    (await traced(['app.js'], { cwd })).reports.map(({ dependency }) => dependency),
    ['vitest-extras'],
  );
});

test('blames the application when a package hands the promise over', async () => {
  const { folder, reports } = await withPackages('dependency-returns.cjs');
  assertBlames(reports, path.join(folder, 'dependency-returns.cjs'));
});

test('says that a try around the call catches nothing', async () => {
  const { reports } = await traced([fixture('throw-before-await.cjs')]);
  assert.match(reports[0].advice, /try around it can catch nothing/);
});

test('marks a deduced site as inferred, and a recorded one as not', async () => {
  const deduced = await traced([fixture('passed-through-helper.cjs')]);
  const recorded = await traced([fixture('cached-then-returned.cjs')]);
  assert.deepEqual([deduced.reports[0].inferred, recorded.reports[0].inferred], [true, false]);
  assert.match(deduced.stderr, /\(inferred\)/);
});

for (const name of ['constructor-keeps.cjs', 'passed-through-helper.cjs']) {
  test(`does not settle for a doubtful line when the stack ends there: ${name}`, async () => {
    const [{ site, notes }] = (await traced([fixture(name)], { env: { TRACE_DANGLING_DEPTH: '2' } })).reports;
    assert.equal(site, undefined);
    assert.match(notes.join(), /Raise the depth/);
  });
}

test('names no line when the stack ends before the culprit', async () => {
  const file = fixture('shared-error-returned.cjs');
  const shallow = await traced([file], { env: { TRACE_DANGLING_DEPTH: '2' } });
  assert.equal(shallow.reports[0].site, undefined);
  assert.match(shallow.stderr, /Raise the depth/);
  const enough = await traced([file], { env: { TRACE_DANGLING_DEPTH: '4' } });
  assert.equal(enough.reports[0].site.line, lineOf(file));
});

test('shows a return that took the rejection past a catch', async () => {
  const file = fixture('return-without-await-in-try.cjs');
  const [{ returnedAt, advice }] = (await traced([file])).reports;
  assert.equal(returnedAt.line, lineOf(file, 'SHOWN'));
  assert.match(advice, /return await/);
});

for (const [name, since] of Object.entries({ 'iterator-helper.cjs': 22, 'async-dispose.cjs': 24 })) {
  const file = fixture(`../new-syntax/${name}`);
  test(name, needsNode(since), async () => assertBlames((await traced([file])).reports, file));
}
