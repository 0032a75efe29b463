import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { linesOf } from '../support/marks.mjs';
import { RUNNERS, runWith, TS_JEST } from '../test-runners/project.mjs';

const CASES = [
  ...Object.keys(RUNNERS).map((name) => [name, 'floats.test.js']),
  ['jest', TS_JEST, 'floats-expect.test.ts'],
  ['vitest', 'floats-expect.test.ts'],
];

describe('floating finds a test’s missing await, and the verdict stays', { concurrency: 2 }, () => {
  for (const [runner, ...words] of CASES) {
    test(`${runner} ${words.at(-1)}`, async () => {
      const { status, reports, output, cwd } = await runWith(runner, 'cli', words, {
        env: { TRACE_DANGLING_FLOATING: '1' },
      });
      const file = path.join(cwd, words.at(-1));
      const found = reports.map(({ site }) => `${site.file}:${site.line}`);
      assert.deepEqual(
        found.sort(),
        linesOf(file, 'FLOATING').map((line) => `${file}:${line}`),
        output,
      );
      assert.deepEqual([status, output.match(/floating promises? in 1 file/g).length], [0, 1], output);
    });
  }
});

test('tap looks after the promises of its subtests and assertions', async () => {
  const code = `const t = require('tap');
    t.test('a', async (t) => t.pass());
    t.test('b', async (t) => { t.test('c', async (t) => t.pass()); t.resolves(Promise.resolve()); });`;
  const { status, reports, output } = await runWith('tap', 'cli', ['subtests.js'], {
    env: { TRACE_DANGLING_FLOATING: '1' },
    files: { 'subtests.js': code },
  });
  assert.deepEqual([status, reports], [0, []], output);
});

test('Jest’s sandbox and Node wait for each other’s promises, and only a real drop is found', async () => {
  const code = `const { stat } = require('node:fs/promises'), assert = require('node:assert');
    it('waits', async () => {
      await assert.rejects(async () => { throw new Error('no'); });
      await Promise.all([stat('.'), Promise.resolve().then(() => stat('.'))]);
      const kept = stat('.');
      await stat('.').then(() => process.env.NEVER && kept);
    });`;
  const { reports, output } = await runWith('jest', 'cli', ['realms.test.js'], {
    env: { TRACE_DANGLING_FLOATING: '1' },
    files: { 'realms.test.js': code },
  });
  const lines = reports.map(({ site }) => site.line);
  assert.deepEqual(lines, [5], output);
});

test('an async describe of Mocha’s is not told to catch its errors, and the advice mends it', async () => {
  const load = "async () => { await require('node:fs/promises').stat('.'); }";
  const reportsFor = async (body) => {
    const files = { 'rows.test.js': `describe('rows', ${body});\nit('runs', () => {});` };
    return (await runWith('mocha', 'cli', ['rows.test.js'], { env: { TRACE_DANGLING_FLOATING: '1' }, files })).reports;
  };
  assert.match((await reportsFor(load))[0].advice, /Make it synchronous, and await in an async beforeAll/);
  assert.deepEqual(await reportsFor(`() => { before(${load}); it('reads', () => {}); }`), []);
});
