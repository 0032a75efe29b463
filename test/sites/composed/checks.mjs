// The tests of composed programs on fixed seeds. `npm run compose` tries new ones.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isAvailable } from '../../support/engines.mjs';
import { cannotRun } from '../../support/skip.mjs';
import { HARD_RECIPES } from './hard-recipes.mjs';
import { tryPrograms } from './trial.mjs';

/** With no engine, the programs run in Node. */
function testIn(engine, title, body) {
  test(`${title}, in ${engine ?? 'Node'}`, (context) =>
    engine && !isAvailable(engine)
      ? cannotRun(context, `${engine} is not installed`)
      : body(context, { platform: engine ? 'page' : 'node', engine }));
}

/** `least` has, for each way of tracing, the least share of programs that must get their line. */
export function testSeed({ engine, seed, count, least }) {
  testIn(engine, `${count} programs of seed ${seed}`, async (context, where) => {
    const results = await tryPrograms({ ...where, seed, count, ways: Object.keys(least) });
    for (const [way, { counts, smallest }] of Object.entries(results)) {
      await context.test(`${way}: ${JSON.stringify(counts)}`, () => {
        assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
        assert.ok(counts.right >= least[way] * count);
      });
    }
  });
}

export function testHardPrograms(engine) {
  testIn(engine, 'no innocent line in the hard programs', async (_, where) => {
    const results = await tryPrograms({ ...where, recipes: HARD_RECIPES, ways: ['hooks', 'tags'] });
    for (const { counts, smallest } of Object.values(results))
      assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
  });
}
