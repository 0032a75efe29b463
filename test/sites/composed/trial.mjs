// Tries composed programs traced against untraced, and shrinks those that fail.
import { markIn } from '../../support/marks.mjs';
import { PLATFORMS, projectWith } from './platforms.mjs';
import { programOf, recipesFor, simplerThan } from './recipes.mjs';
import { NEVER_FLOATING } from './tables.mjs';

export const OUTCOMES = ['right', 'no line', 'wrong', 'changed'];

/** For each way of tracing: the recipes with each outcome. They are given, or made from a seed. */
export async function tryPrograms({ platform: name, engine, ways, seed, count, ...options }) {
  const { recipes = recipesFor(name, seed, count), shrinks = ['wrong', 'changed'], most = 3 } = options;
  const platform = await PLATFORMS[name](engine);
  try {
    const outcomes = await outcomesOf(platform, recipes, ways);
    const results = {};
    for (const way of ways) {
      const having = (outcome) => recipes.filter((_, index) => outcomes[index][way] === outcome);
      const smallest = new Set();
      for (const outcome of shrinks) {
        for (const recipe of having(outcome).slice(0, most)) smallest.add(await shrink(platform, recipe, way, outcome));
      }
      const ofEach = outcomes.map((one) => one[way]);
      const counts = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, having(outcome).length]));
      results[way] = { counts, outcomes: ofEach, smallest: [...smallest] };
    }
    return results;
  } finally {
    await platform.close();
  }
}

async function outcomesOf(platform, recipes, ways) {
  const fails = !ways.includes('floating');
  if (!fails && ways.length > 1)
    throw new Error('Nothing fails in a floating trial, so it cannot be mixed with other ways.');
  const programs = recipes.map((recipe) => programOf(recipe, { fails }));
  const cwd = await projectWith(programs);
  const outcomes = [];
  const waiting = programs.entries();
  async function work() {
    for (const [index, program] of waiting) {
      const untraced = await platform.run(cwd, index, 'untraced');
      outcomes[index] = {};
      for (const way of ways) {
        const traced = await platform.run(cwd, index, way);
        outcomes[index][way] = fails
          ? judge(program, untraced, traced)
          : judgeFloating(recipes[index], program, untraced, traced);
      }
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

function judgeFloating({ drop }, program, untraced, { ending, reports }) {
  if (ending !== untraced.ending) return 'changed';
  const expected = NEVER_FLOATING.includes(drop) ? [] : [markIn(program).line];
  const lines = reports.map(({ site }) => site.line);
  if (String(lines) === String(expected)) return 'right';
  return lines.length ? 'wrong' : 'no line';
}

/** The text of the smallest program that has the same outcome. */
async function shrink(platform, recipe, way, outcome) {
  const simpler = simplerThan(recipe);
  const outcomes = simpler.length ? await outcomesOf(platform, simpler, [way]) : [];
  const next = simpler.find((_, index) => outcomes[index][way] === outcome);
  if (next) return shrink(platform, next, way, outcome);
  return `// ${way}: ${outcome}. ${JSON.stringify(recipe)}\n${programOf(recipe, { fails: way !== 'floating' })}`;
}
