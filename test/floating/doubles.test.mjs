// The application drops the promise of a test double, which cannot fail.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { runWith } from '../test-runners/project.mjs';

const APP = `exports.order = async (mailer) => {
  mailer.send();
  await mailer.send();
  void mailer.send();
  mailer.send().catch(console.log);
};`;

const DOUBLES = [
  ['jest', 'jest.fn().mockResolvedValue(1)'],
  ['jest', 'jest.fn(async () => 1)'],
  ['vitest', 'vi.fn().mockResolvedValue(1)'],
  ['vitest', 'vi.fn(async () => 1)'],
  ['mocha', "require('sinon').stub().resolves(1)"],
  ['mocha', "require('sinon').fake.resolves(1)"],
  ['mocha', 'async () => 1'],
  ['mocha', '() => Promise.resolve(1)'],
  ['node', "require('node:test').mock.fn(async () => 1)"],
];

describe('the application’s line is a finding', { concurrency: 2 }, () => {
  for (const [runner, double] of DOUBLES) {
    test(`${runner}: ${double}`, async () => {
      const spec = `const { test } = require('./runner.js');
        const { order } = require('./orders.js');
        test('orders', async () => {
          const send = ${double};
          await order({ send });
          await new Promise((resolve) => setTimeout(resolve, 10));
        });`;
      const options = { env: { TRACE_DANGLING_FLOATING: '1' }, files: { 'orders.js': APP, 'orders.test.js': spec } };
      const { status, reports, output } = await runWith(runner, 'cli', ['orders.test.js'], options);
      assert.deepEqual(
        [status, reports.map(({ key, site }) => `${key} ${site.line}`)],
        [0, ['orders.js > order > send() 2']],
        output,
      );
    });
  }
});

test('a test drops the promise of sinon’s clock', async () => {
  const spec = `it('ticks', async () => {
    const clock = require('sinon').useFakeTimers();
    clock.tickAsync(5);
    await clock.tickAsync(5);
    clock.restore();
  });`;
  const options = { env: { TRACE_DANGLING_FLOATING: '1' }, files: { 'clock.test.js': spec } };
  const { reports, output } = await runWith('mocha', 'cli', ['clock.test.js'], options);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    [3],
    output,
  );
});
