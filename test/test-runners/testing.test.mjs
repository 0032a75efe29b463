import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fixturesOf, MODULES, node } from '../support/run.mjs';

const EXPECTED = `text
7
1
trace-dangling: the first argument must be a function
trace-dangling: matcher must be a RegExp, a class, a function or an object
trace-dangling: timeout must be from 0 to 2147483647 milliseconds
trace-dangling: unknown option wait; the only option is timeout
true
`;

for (const [mode, status] of [
  ['throw', 1],
  ['strict', 1],
  ['warn-with-error-code', 1],
]) {
  test(`in ${mode} mode the helpers catch, refuse bad input, and leave all as it was`, async () => {
    const result = await node([`--unhandled-rejections=${mode}`, fixturesOf(import.meta.url)('testing.cjs')]);
    assert.deepEqual([result.stdout, result.status, result.reports], [EXPECTED, status, []]);
    assert.deepEqual(result.stderr.match(/Error: \w+/g), ['Error: afterwards']);
  });
}

test('the same exception from a second callback is not claimed', async () => {
  for (const schedule of ['setTimeout', 'process.nextTick', 'queueMicrotask']) {
    const code = `const { expectUncaughtException } = require('trace-dangling/testing');
      process.on('uncaughtException', (error) => console.log(error));
      const fail = () => { throw 'same'; };
      expectUncaughtException(() => { ${schedule}(fail); ${schedule}(fail); });`;
    const { status, stdout } = await node(['-e', code], { env: { NODE_PATH: MODULES } });
    assert.deepEqual([status, stdout], [0, 'same\n'], schedule);
  }
});
