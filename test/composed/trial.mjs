// Tries composed programs traced against untraced, and shrinks those that fail.
import { markIn } from '../support/marks.mjs';
import { PLATFORMS, projectWith } from './platforms.mjs';
import { programOf, recipesFor, simplerThan } from './recipes.mjs';

export const OUTCOMES = ['right', 'no line', 'wrong', 'changed'];

/** For each way of tracing: the recipes with each outcome. */
export async function tryPrograms({ platform: name, ways, seed, count, shrinks = ['wrong', 'changed'], most = 3 }) {
  const platform = await PLATFORMS[name]();
  try {
    const recipes = recipesFor(name, seed, count);
    const outcomes = await outcomesOf(platform, recipes, ways);
    const results = {};
    for (const way of ways) {
      const having = (outcome) => recipes.filter((_, index) => outcomes[index][way] === outcome);
      const smallest = new Set();
      for (const outcome of shrinks) {
        for (const recipe of having(outcome).slice(0, most)) smallest.add(await shrink(platform, recipe, way, outcome));
      }
      const counts = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, having(outcome).length]));
      results[way] = { counts, smallest: [...smallest] };
    }
    return results;
  } finally {
    await platform.close();
  }
}

async function outcomesOf(platform, recipes, ways) {
  const programs = recipes.map((recipe) => programOf(recipe));
  const cwd = await projectWith(programs);
  const outcomes = [];
  const waiting = programs.entries();
  async function work() {
    for (const [index, program] of waiting) {
      const untraced = await platform.run(cwd, index, 'untraced');
      outcomes[index] = {};
      for (const way of ways) outcomes[index][way] = judge(program, untraced, await platform.run(cwd, index, way));
    }
  }
  await Promise.all(Array.from({ length: platform.concurrency }, work));
  return outcomes;
}

function judge(program, untraced, traced) {
  const reports = traced.reports.filter(({ kind }) => kind === 'unhandled');
  if (traced.ending !== untraced.ending) return 'changed';
  // Chromium raises no event for some rejections, traced or not.
  if (!reports.length) return untraced.isSilent ? 'no line' : 'changed';
  const sites = reports.flatMap(({ site }) => site ?? []);
  const isMarked = ({ file, line }) => /\d+\.js$/.test(file) && line === markIn(program).line;
  if (!sites.every(isMarked)) return 'wrong';
  return sites.length ? 'right' : 'no line';
}

/** The text of the smallest program that has the same outcome. */
async function shrink(platform, recipe, way, outcome) {
  const simpler = simplerThan(recipe);
  const outcomes = simpler.length ? await outcomesOf(platform, simpler, [way]) : [];
  const next = simpler.find((_, index) => outcomes[index][way] === outcome);
  if (next) return shrink(platform, next, way, outcome);
  return `// ${way}: ${outcome}. ${JSON.stringify(recipe)}\n${programOf(recipe)}`;
}
