import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fixturesOf, traced } from '../support/run.mjs';

// Unreleased stacks would need over 200 MB here. The benchmark measures what is left.
for (const load of [['cache', 'awaited'], ['cache', 'never awaited'], ['chain']]) {
  test(`${load.join(', ')}: finishes in a small heap`, async () => {
    const { status, stderr } = await traced([
      '--expose-gc',
      '--max-old-space-size=128',
      fixturesOf(import.meta.url)('memory/measure.cjs'),
      ...load,
    ]);
    assert.equal(status, 0, stderr);
  });
}
