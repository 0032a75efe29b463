// Bugs planted in code that we did not write: one executed call loses its `await` or `return`, and rejects.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import pMap from 'p-map';
import { SEEDED } from '../core/core.mjs';
import { fixturesOf, folderWith, MODULES, node, PACKAGE, TAGS, writeTags } from '../support/run.mjs';
import { readSubject } from './plant.mjs';

const fixture = fixturesOf(import.meta.url);
const SUBJECTS = { rollup: 'dist/shared/rollup.js', prettier: 'index.mjs' };
const MOST_PER_PACKAGE = 90;
const FEWEST = 100;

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

async function drive(name, label, code, env, prepare) {
  const file = path.join(cwd, name, SUBJECTS[name].replace(/\.\w+$/, `.${label}$&`));
  writeFileSync(file, code);
  await prepare?.(file);
  const { stdout, stderr } = await node(['-r', fixture('harness.cjs'), fixture(`${name}.mjs`), file], { cwd, env });
  rmSync(file);
  assert.ok(stdout, stderr);
  return { file, ...JSON.parse(stdout) };
}

async function mutantsOf(name) {
  cpSync(path.join(MODULES, name), path.join(cwd, name), { recursive: true });
  const subject = readSubject(readFileSync(path.join(cwd, name, SUBJECTS[name]), 'utf8'));
  const { executed } = await drive(name, 'survey', subject.survey(), { SURVEY: '1' });
  const calls = Object.entries(executed).filter(([, how]) => how !== 'no promise');
  const size = Math.min(calls.length, MOST_PER_PACKAGE);
  const [chosen] = fc.sample(fc.subarray(calls, { minLength: size, maxLength: size }), { ...SEEDED, numRuns: 1 });
  return chosen.map(([id, how]) => ({ name, id, make: () => subject.mutant(id, how) }));
}

const mutants = (await Promise.all(Object.keys(SUBJECTS).map(mutantsOf))).flat();

async function check(context, tracer, prepare) {
  async function outcomeOf({ name, id, make }) {
    const { code, line, isIterated } = make();
    const { file, dropped, site } = await drive(name, id, code, { TRACER: tracer }, prepare);
    // A call that is spread or looped over has no tag, since the engine's "is not iterable" would quote it.
    const mayHaveNoLine = isIterated && tracer === TAGS;
    const isRight = site ? path.resolve(cwd, name, site.file) === file && site.line === line : mayHaveNoLine;
    return { dropped, isRight, text: `${name}:${line} got ${site?.file}:${site?.line}` };
  }
  // Some mutants drop nothing: the promise is still returned, or awaited further on.
  const outcomes = (await pMap(mutants, outcomeOf, { concurrency: availableParallelism() })).filter(
    (one) => one.dropped,
  );
  context.diagnostic(`${outcomes.length} of ${mutants.length} mutants dropped their promise`);
  assert.deepEqual(
    outcomes.filter(({ isRight }) => !isRight).map(({ text }) => text),
    [],
  );
  assert.ok(outcomes.length >= FEWEST, `only ${outcomes.length} mutants`);
}

test('the hooks name each planted line', (context) => check(context, path.join(PACKAGE, 'dist/index.cjs')));

test('tags alone name each planted line', (context) => check(context, TAGS, (file) => writeTags(cwd, file)));
