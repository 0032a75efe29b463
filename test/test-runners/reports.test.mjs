import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertBlames } from '../support/marks.mjs';
import { RUNNERS, runWith, TS_JEST } from './project.mjs';

const LEAK = 'leak.test.js';
const VARIANTS = [
  ['jest', '--no-cache', '--runInBand', LEAK],
  ['jest', '--no-cache', '--maxWorkers=2', 'clean.test.js', LEAK],
  ['jest', '--env=jsdom', LEAK],
  ['jest', TS_JEST, 'typed.test.ts'],
  ['jest', 'fake-timers.test.js'],
  ['vitest', '--pool=threads', 'typed.test.ts'],
  ['vitest', '--environment=jsdom', 'typed.test.ts'],
  ['vitest', 'fake-timers.test.js'],
  ['mocha', '--parallel', '--jobs=2', 'clean.test.js', LEAK],
];

function assertReported({ reports, output, cwd }, file) {
  assertBlames(reports, path.join(cwd, file));
  assert.equal(output.split('Left unhandled at').length - 1, 1, output);
  const [report] = /UnhandledPromiseRejectionWarning[^]*Left unhandled at/.exec(output);
  assert.doesNotMatch(report, /node_modules.*\n.*node_modules/, 'the runner’s frames are not folded');
}

describe('the report shows once, and the verdict stays', { concurrency: 2 }, () => {
  for (const [runner, ...words] of [...Object.keys(RUNNERS).map((name) => [name, LEAK]), ...VARIANTS]) {
    test([runner, ...words].join(' '), async () => {
      const { status } = await runWith(runner, 'none', words);
      for (const setUp of words.length === 1 && words[0] === LEAK ? ['docs', 'cli'] : ['docs']) {
        const result = await runWith(runner, setUp, words);
        assertReported(result, words.at(-1));
        assert.equal(result.status, status, result.output);
      }
    });
  }
});

test('deferred fails a Mocha run that would pass', async () => {
  assert.equal((await runWith('mocha', 'docs', [LEAK])).status, 0);
  const result = await runWith('mocha', 'docs', [LEAK], { env: { TRACE_DANGLING_POLICY: 'deferred' } });
  assertReported(result, LEAK);
  assert.equal(result.status, 1);
});

test('Jest files share one tracer, each has its logger, and no sandbox outlives its file', async () => {
  const names = ['a', 'b', 'c', 'd', 'e'].map((name) => `sandbox-${name}.test.js`);
  const files = Object.fromEntries(names.map((name) => [name, "require('./sandbox.js');"]));
  const { output, status } = await runWith(
    'jest',
    'docs',
    ['--runInBand', '--setupFiles=trace-dangling/register', '--setupFiles=./set-logger.js', '--', ...names],
    { files, env: { TRACE_DANGLING_POLICY: 'warn' } },
  );
  assert.equal(status, 0, output);
  assert.doesNotMatch(output, /Left unhandled at/);
});
