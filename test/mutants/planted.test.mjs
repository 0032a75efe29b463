// Bugs planted in code that we did not write: one executed call loses its `await` or `return`, and rejects.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import pMap from 'p-map';
import { SEEDED } from '../core/core.mjs';
import { fixturesOf, folderWith, MODULES, node, PACKAGE, PRODUCTION, TAGS, writeTags } from '../support/run.mjs';
import { readSubject } from './plant.mjs';

const fixture = fixturesOf(import.meta.url);
const SUBJECTS = { rollup: 'dist/shared/rollup.js', prettier: 'index.mjs' };
const MOST_PER_PACKAGE = 90;
const INSTALLED = 'installed/node_modules';
const HOMES = ['.', INSTALLED];

// The packages are copied out of node_modules, so that they count as the application.
const cwd = folderWith({
  'package.json': '{}',
  'plain.js': 'export default 1;',
  'plugin.mjs': 'export const languages = [];',
  '.editorconfig': 'root = true\n[*]\nindent_size = 3\n',
  '.prettierignore': 'dist\n',
  'json/.prettierrc': '{}',
  'package/package.json': '{ "prettier": {} }',
  'script/prettier.config.mjs': 'export default {};',
  'yaml/.prettierrc.yaml': 'semi: false\n',
  'toml/.prettierrc.toml': 'semi = false\n',
});
symlinkSync(MODULES, path.join(cwd, 'node_modules'));
// The harness throws the planted error, so it belongs to the same side as the code that calls it.
for (const home of HOMES) cpSync(fixture('harness.cjs'), path.join(cwd, home, 'harness/index.cjs'));

/** `home` is the folder that holds the copy of the package. */
async function drive(name, label, code, env, { home = '.', prepare } = {}) {
  const file = path.join(cwd, home, name, SUBJECTS[name].replace(/\.\w+$/, `.${label}$&`));
  writeFileSync(file, code);
  await prepare?.(file);
  const { stdout, stderr } = await node(
    ['-r', path.join(cwd, home, 'harness/index.cjs'), fixture(`${name}.mjs`), file],
    { cwd, env },
  );
  rmSync(file);
  assert.ok(stdout, stderr);
  return { file, ...JSON.parse(stdout) };
}

async function mutantsOf(name) {
  for (const home of HOMES) cpSync(path.join(MODULES, name), path.join(cwd, home, name), { recursive: true });
  const subject = readSubject(readFileSync(path.join(cwd, name, SUBJECTS[name]), 'utf8'));
  const { executed } = await drive(name, 'survey', subject.survey(), { SURVEY: '1' });
  const calls = Object.entries(executed).filter(([, how]) => how !== 'no promise');
  const size = Math.min(calls.length, MOST_PER_PACKAGE);
  const [chosen] = fc.sample(fc.subarray(calls, { minLength: size, maxLength: size }), { ...SEEDED, numRuns: 1 });
  return chosen.map(([id, how]) => ({ name, id, make: () => subject.mutant(id, how) }));
}

const mutants = (await Promise.all(Object.keys(SUBJECTS).map(mutantsOf))).flat();

/** Gives what became of each mutant that dropped its promise. In the others it is still returned, or awaited further on. */
async function outcomesOf(context, chosen, env, how) {
  async function outcomeOf({ name, id, make }) {
    const { code, line, isIterated } = make();
    const { file, dropped, site } = await drive(name, id, code, env, how);
    const isRight = !!site && file.endsWith(site.file) && site.line === line;
    return { dropped, site, isRight, isIterated, text: `${name}:${line} got ${site?.file}:${site?.line}` };
  }
  const all = await pMap(chosen, outcomeOf, { concurrency: availableParallelism() });
  const outcomes = all.filter((one) => one.dropped);
  const right = outcomes.filter((one) => one.isRight);
  context.diagnostic(
    `${outcomes.length} of ${chosen.length} dropped their promise, and ${right.length} got their line`,
  );
  assert.ok(outcomes.length > 0.6 * chosen.length);
  return outcomes;
}

const textsOf = (outcomes) => outcomes.map(({ text }) => text);
const missesIn = (outcomes) => outcomes.filter(({ isRight }) => !isRight);

test('the hooks name each planted line', async (context) => {
  const outcomes = await outcomesOf(context, mutants, { TRACER: path.join(PACKAGE, 'dist/index.cjs') });
  assert.deepEqual(textsOf(missesIn(outcomes)), []);
});

test('tags alone name each planted line', async (context) => {
  const outcomes = await outcomesOf(context, mutants, { TRACER: TAGS }, { prepare: (file) => writeTags(cwd, file) });
  // A call that is spread or looped over has no tag, since the engine's "is not iterable" would quote it.
  assert.deepEqual(textsOf(missesIn(outcomes).filter(({ site, isIterated }) => site || !isIterated)), []);
});

// ALL_MUTANTS=1 tries them all.
test('tags in packages name 95% of the planted lines, and no other line', async (context) => {
  const chosen = mutants.filter((_, index) => process.env.ALL_MUTANTS || index % 4 === 0);
  const env = { TRACER: PRODUCTION, TRACE_DANGLING_PACKAGES: Object.keys(SUBJECTS).join() };
  const outcomes = await outcomesOf(context, chosen, env, { home: INSTALLED });
  const misses = missesIn(outcomes);
  assert.deepEqual(textsOf(misses.filter(({ site }) => site)), [], textsOf(misses).join('\n'));
  assert.ok(misses.length <= 0.05 * outcomes.length, textsOf(misses).join());
});
