// Composed programs on fixed seeds. `npm run compose` tries new ones.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ENGINES, isAvailable } from '../support/engines.mjs';
import { cannotRun } from '../support/skip.mjs';
import { HARD_RECIPES } from './hard-recipes.mjs';
import { tryPrograms } from './trial.mjs';

/** For each way of tracing: the least share of programs that must get their line. */
const TRIALS = [
  { platform: 'node', seed: 1, count: 1000, least: { hooks: 0.97, tags: 0.97, load: 0.97 } },
  { platform: 'node', seed: 3, count: 300, least: { floating: 1 } },
  // In a page, hooks name about 91% and tags 97%. Both shares move with the timing of the programs' timers.
  { platform: 'page', seed: 2, count: 500, least: { hooks: 0.88, tags: 0.96 } },
];

for (const { least, ...trial } of TRIALS) {
  test(`${trial.count} programs in ${trial.platform}, seed ${trial.seed}`, async (context) => {
    if (trial.platform === 'page' && !isAvailable(ENGINES[0]))
      return cannotRun(context, `${ENGINES[0]} is not installed`);
    const results = await tryPrograms({ ...trial, ways: Object.keys(least) });
    for (const [way, { counts, smallest }] of Object.entries(results)) {
      await context.test(`${way}: ${JSON.stringify(counts)}`, () => {
        assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
        assert.ok(counts.right >= least[way] * trial.count);
      });
    }
  });
}

for (const engine of [undefined, ...ENGINES]) {
  test(`no innocent line in the hard programs, in ${engine ?? 'Node'}`, async (context) => {
    if (engine && !isAvailable(engine)) return cannotRun(context, `${engine} is not installed`);
    const platform = engine ? 'page' : 'node';
    const results = await tryPrograms({ platform, engine, recipes: HARD_RECIPES, ways: ['hooks', 'tags'] });
    for (const { counts, smallest } of Object.values(results))
      assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
  });
}
