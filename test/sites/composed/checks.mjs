// The tests of composed programs on fixed seeds. `npm run compose` tries new ones.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isAvailable } from '../../support/engines.mjs';
import { cannotRun } from '../../support/skip.mjs';
import { HARD_RECIPES } from './hard-recipes.mjs';
import { recipesFor } from './recipes.mjs';
import { tryPrograms } from './trial.mjs';

/** With no engine, the programs run in Node. */
function testIn(engine, title, body) {
  test(`${title}, in ${engine ?? 'Node'}`, (context) =>
    engine && !isAvailable(engine)
      ? cannotRun(context, `${engine} is not installed`)
      : body(context, { platform: engine ? 'page' : 'node', engine }));
}

const TRIES = 3;

const isOfKind = (recipe, kind) => Object.entries(kind).every(([key, name]) => [recipe[key]].flat().includes(name));

/** `misses` has, for each way of tracing, the kinds of program that may go without their line. */
export function testSeed({ engine, seed, count, misses }) {
  testIn(engine, `${count} programs of seed ${seed}`, async (context, where) => {
    const recipes = recipesFor(where.platform, seed, count);
    const results = await tryPrograms({ ...where, recipes, ways: Object.keys(misses) });
    for (const [way, { counts, outcomes, smallest }] of Object.entries(results)) {
      await context.test(`${way}: ${JSON.stringify(counts)}`, async () => {
        assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
        const missed = recipes.filter((_, index) => outcomes[index] !== 'right');
        const unlisted = missed.filter((recipe) => !misses[way].some((kind) => isOfKind(recipe, kind)));
        assert.deepEqual(await alwaysMissed(unlisted, way, where), []);
      });
    }
  });
}

/** When two timers fall due together, any program may lose its line once. */
async function alwaysMissed(recipes, way, where, triesLeft = TRIES) {
  if (!recipes.length || !triesLeft) return recipes;
  const { outcomes } = (await tryPrograms({ ...where, recipes, ways: [way] }))[way];
  const missed = recipes.filter((_, index) => outcomes[index] !== 'right');
  return alwaysMissed(missed, way, where, triesLeft - 1);
}

export function testHardPrograms(engine) {
  testIn(engine, 'no innocent line in the hard programs', async (_, where) => {
    const results = await tryPrograms({ ...where, recipes: HARD_RECIPES, ways: ['hooks', 'tags'] });
    for (const { counts, smallest } of Object.values(results))
      assert.deepEqual([counts.wrong, counts.changed], [0, 0], smallest.join('\n'));
  });
}
