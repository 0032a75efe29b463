import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertBlames } from '../support/marks.mjs';
import { fixturesOf, node, ROOT, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'modes');

for (const mode of ['throw', 'strict', 'warn', 'warn-with-error-code', 'none']) {
  describe(`--unhandled-rejections=${mode}`, () => {
    const flag = `--unhandled-rejections=${mode}`;
    for (const name of ['bare.cjs', 'listeners.cjs', 'async-hooks.cjs']) {
      test(`${name} ends as it does untraced, with one report`, async () => {
        const [plain, ours] = await Promise.all([node([flag, fixture(name)]), traced([flag, fixture(name)])]);
        assert.deepEqual([ours.status, ours.stdout], [plain.status, plain.stdout]);
        assertBlames(ours.reports, fixture(name));
        assert.equal(ours.stderr.match(/Left unhandled at/g).length, 1);
      });
    }

    test('a module that throws is no dangling promise', async () => {
      const { status, reports } = await traced([flag, fixture('module-throws.mjs')]);
      assert.deepEqual([status, reports], [1, []]);
    });

    test('the warn policy keeps the program running', async () => {
      const { status, stdout, reports } = await traced([fixture('bare.cjs')], {
        env: { NODE_OPTIONS: flag, TRACE_DANGLING_POLICY: 'warn' },
      });
      assert.deepEqual([status, reports.length], [0, 1]);
      assert.match(stdout, /still running/);
    });
  });
}

test('Node’s own crash message follows the report, unchanged', async () => {
  const file = path.join(ROOT, 'examples/app.js');
  const [plain, { stderr }] = await Promise.all([node([file]), traced([file])]);
  assert.ok(stderr.includes('Left unhandled at') && stderr.endsWith(`.catch() instead.\n${plain.stderr}`), stderr);
});

test('an event that a library emits is reported, though no crash follows', async () => {
  const { status, reports } = await traced([
    '-e',
    'process.emit("unhandledRejection", new Error("told"), Promise.resolve())',
  ]);
  assert.deepEqual([status, reports.length], [0, 1]);
});
