import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { RUNNERS, runWith } from './project.mjs';

describe('trace-dangling/testing', { concurrency: 2 }, () => {
  for (const [runner, ...flags] of [
    ...Object.keys(RUNNERS).map((name) => [name]),
    ['jest', '--env=jsdom'],
    ['vitest', '--pool=threads', '--environment=jsdom'],
  ]) {
    const name = [runner, ...flags].join(' ');

    test(`${name}: met expectations pass in silence`, async () => {
      for (const setUp of ['none', 'docs']) {
        const { status, output, reports } = await runWith(runner, setUp, [...flags, 'met.test.js']);
        assert.deepEqual([status, reports], [0, []], output);
        assert.doesNotMatch(output, /Warning/);
      }
    });
    if (flags.length) continue;

    test(`${name}: an unmet expectation fails`, async () => {
      const { status, output } = await runWith(runner, 'none', ['absent.test.js']);
      assert.equal(status, 1, output);
      assert.match(output, /Expected an unhandled rejection, but none came/);
    });

    test(`${name}: an unrelated rejection still reaches the runner`, async () => {
      const leak = await runWith(runner, 'none', ['leak.test.js']);
      const { status, output, reports } = await runWith(runner, 'docs', ['unrelated.test.js']);
      assert.deepEqual(
        [status, reports.map(({ reason }) => reason.message)],
        [leak.status, ['from elsewhere']],
        output,
      );
    });
  }
});
