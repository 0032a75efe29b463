// Bugs planted in code that we did not write: one executed call loses its `await` or `return`, and rejects.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import pMap from 'p-map';
import { SEEDED } from '../../support/core.mjs';
import { fixturesOf, folderWith, MODULES, node, PACKAGE, PRODUCTION, TAGS, writeTags } from '../../support/run.mjs';
import { readSubject } from './plant.mjs';

const fixture = fixturesOf(import.meta.url);
const SUBJECTS = { rollup: 'dist/shared/rollup.js', prettier: 'index.mjs' };
const MOST_PER_PACKAGE = 90;
const BATCH = 20;
const INSTALLED = 'installed/node_modules';
/** The planted lines for which tags in packages name none. */
const NO_LINE_IN_PACKAGES = ['prettier:18808'];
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
function write(name, label, code, home = '.') {
  const file = path.join(cwd, home, name, SUBJECTS[name].replace(/\.\w+$/, `.${label}$&`));
  writeFileSync(file, code);
  return file;
}

async function drive(name, file, env, home = '.') {
  const harness = path.join(cwd, home, 'harness/index.cjs');
  const { stdout, stderr } = await node(['-r', harness, fixture(`${name}.mjs`), file], { cwd, env });
  rmSync(file);
  assert.ok(stdout, stderr);
  return JSON.parse(stdout);
}

async function mutantsOf(name) {
  for (const home of HOMES) cpSync(path.join(MODULES, name), path.join(cwd, home, name), { recursive: true });
  const subject = readSubject(readFileSync(path.join(cwd, name, SUBJECTS[name]), 'utf8'));
  const { executed } = await drive(name, write(name, 'survey', subject.survey()), { SURVEY: '1' });
  const calls = Object.entries(executed).filter(([, how]) => how !== 'no promise');
  const size = Math.min(calls.length, MOST_PER_PACKAGE);
  const [chosen] = fc.sample(fc.subarray(calls, { minLength: size, maxLength: size }), { ...SEEDED, numRuns: 1 });
  return chosen.map(([id, how]) => ({ name, id, make: () => subject.mutant(id, how) }));
}

const mutants = (await Promise.all(Object.keys(SUBJECTS).map(mutantsOf))).flat();

/** ALL_MUTANTS=1 tries them all, which takes ten minutes more. */
const oneIn = (size) => mutants.filter((_, index) => process.env.ALL_MUTANTS || index % size === 0);

/** Gives what became of each mutant that dropped its promise. In the others it is still returned, or awaited further on. */
async function outcomesOf(context, chosen, env, { home, prepare } = {}) {
  const written = chosen.map(({ name, id, make }) => {
    const { code, ...facts } = make();
    return { name, ...facts, file: write(name, id, code, home) };
  });
  await prepare?.(written.map(({ file }) => file));
  async function outcomeOf({ name, file, line, isIterated }) {
    const { dropped, site, droppedAt } = await drive(name, file, env, home);
    // A mutant may make a plugin of the driver's fail first. That plugin is then the site, and the planted line dropped it.
    const named = site && (droppedAt ?? site);
    const isRight = !!named && file.endsWith(named.file) && named.line === line;
    return { dropped, site, isRight, isIterated, text: `${name}:${line} got ${site?.file}:${site?.line}` };
  }
  const all = await pMap(written, outcomeOf, { concurrency: availableParallelism() });
  const outcomes = all.filter((one) => one.dropped);
  const right = outcomes.filter((one) => one.isRight);
  context.diagnostic(
    `${outcomes.length} of ${chosen.length} dropped their promise, and ${right.length} got their line`,
  );
  assert.ok(outcomes.length > 0.6 * chosen.length);
  return outcomes;
}

/** Each command gets several files, since the tagger is quicker once it has warmed up. */
function tagAll(files) {
  const starts = [...files.keys()].filter((index) => index % BATCH === 0);
  return pMap(starts, (start) => writeTags(cwd, ...files.slice(start, start + BATCH)), {
    concurrency: availableParallelism(),
  });
}

const textsOf = (outcomes) => outcomes.map(({ text }) => text);
const missesIn = (outcomes) => outcomes.filter(({ isRight }) => !isRight);

test('the hooks name each planted line', async (context) => {
  const outcomes = await outcomesOf(context, oneIn(2), { TRACER: path.join(PACKAGE, 'dist/index.cjs') });
  assert.deepEqual(textsOf(missesIn(outcomes)), []);
});

test('tags alone name each planted line', async (context) => {
  const outcomes = await outcomesOf(context, oneIn(4), { TRACER: TAGS }, { prepare: tagAll });
  // A call that is spread or looped over has no tag, since the engine's "is not iterable" would quote it.
  assert.deepEqual(textsOf(missesIn(outcomes).filter(({ site, isIterated }) => site || !isIterated)), []);
});

test('tags in packages name each planted line but the known ones, and no other line', async (context) => {
  const env = { TRACER: PRODUCTION, TRACE_DANGLING_PACKAGES: Object.keys(SUBJECTS).join() };
  const outcomes = await outcomesOf(context, oneIn(4), env, { home: INSTALLED });
  const misses = textsOf(missesIn(outcomes).filter(({ site, isIterated }) => site || !isIterated));
  const known = NO_LINE_IN_PACKAGES.map((line) => `${line} got undefined:undefined`);
  assert.deepEqual(
    misses.filter((miss) => !known.includes(miss)),
    [],
  );
});
