import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { lineOf, linesOf } from '../support/marks.mjs';
import { fixturesOf, node, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url);
const env = { TRACE_DANGLING_PENDING: '1' };

for (const name of readdirSync(fixture('pending'))) {
  test(name, async () => {
    const file = fixture(`pending/${name}`);
    const plain = await node([file]);
    for (const swallowed of ['0', '1']) {
      const { status, reports } = await traced([file], { env: { ...env, TRACE_DANGLING_SWALLOWED: swallowed } });
      assert.equal(status, plain.status);
      const found = reports.map(({ kind, site, waiting = [] }) => [
        kind,
        site?.line,
        waiting.map(({ line }) => line).filter((line, at, all) => all.indexOf(line) === at),
      ]);
      assert.deepEqual(
        found,
        name.startsWith('quiet-') ? [] : [['never-settled', lineOf(file, 'ROOT'), linesOf(file, 'WAITS')]],
        `swallowed=${swallowed}`,
      );
    }
  });
}

test('is off by default', async () => {
  assert.deepEqual((await traced([fixture('pending/missed-branch.cjs')])).reports, []);
});

for (const server of ['express', 'fastify']) {
  test(`a healthy ${server} server reports nothing, with swallowed on too`, async () => {
    const { status, stdout, stderr } = await traced([fixture(`servers/${server}.cjs`)], {
      env: { ...env, TRACE_DANGLING_SWALLOWED: '1' },
    });
    assert.deepEqual([status, stdout, stderr], [0, '3 404\n', '']);
  });
}
