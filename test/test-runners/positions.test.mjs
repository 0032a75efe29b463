// Jest compiles in memory. A report gives the source's position, or says that it cannot.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { CLI, folderWith, MODULES, node, ROOT } from '../support/run.mjs';

const JESTS = {
  'Jest 29': path.join(ROOT, 'test/test-runners/node_modules/jest/bin/jest.js'),
  'Jest 30': path.join(MODULES, 'jest/bin/jest.js'),
};

const FIRST_LINE = "const go = () => { save('first'); };";
const SUITE = `${FIRST_LINE}
async function save(name) { await null; if (process.env.FAILS) throw new Error(name); }
test('saves', async () => {
  go();
  save('second');
  await new Promise((resolve) => setTimeout(resolve, 5));
});
`;

/** It moves each line, and like @swc/jest it gives its map to Jest alone. */
const transformer = (hasMap) => `exports.process = (source, sourcefile) => {
  const { transformSync } = require(${JSON.stringify(path.join(MODULES, 'esbuild'))});
  const { code, map } = transformSync(source, { sourcefile, sourcemap: 'external', banner: '"use strict";' });
  return { code, map: ${hasMap} ? map : undefined };
};`;

/** The reports of rejections, and the findings of the gate, which the CLI analyses. */
async function reportsOf(jest, compiler) {
  const transform = compiler ? { 'test\\.js$': './compiler.cjs' } : {};
  const cwd = folderWith({
    'package.json': JSON.stringify({ jest: { transform, cacheDirectory: '<rootDir>/cache' } }),
    'compiler.cjs': compiler ?? '',
    'a.test.js': SUITE,
  });
  const failed = await node([CLI, jest], { cwd, env: { FAILS: '1' } });
  const gated = await node([CLI, '--floating', jest], { cwd });
  for (const { reports, stderr } of [failed, gated]) assert.equal(reports.length, 2, stderr);
  return [failed, gated];
}

describe('positions under Jest', { concurrency: 2 }, () => {
  for (const [title, jest] of Object.entries(JESTS)) {
    for (const [how, compiler] of Object.entries({ 'no compiler': undefined, 'its own map': transformer(true) })) {
      test(`${title} with ${how}: the source's line, column and text`, async () => {
        for (const { reports } of await reportsOf(jest, compiler)) {
          assert.deepEqual(
            reports.map(({ site, notes }) => [site.line, site.column, notes]),
            [
              [1, 20, []],
              [5, 3, []],
            ],
          );
          assert.equal(reports[0].codeFrame, `> 1 | ${FIRST_LINE}\n    | ${' '.repeat(19)}^`);
        }
      });
    }
  }

  test('with no map, compiled code does not pass for the source', async () => {
    for (const { reports, stdout, stderr } of await reportsOf(JESTS['Jest 30'], transformer(false))) {
      for (const { codeFrame } of reports) assert.equal(codeFrame, undefined);
      assert.match(stdout + stderr, /This position is in compiled code/);
    }
  });
});
