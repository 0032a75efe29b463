// What the gate sees in Jest and Vitest though no promise can fail: mocks, assertions, and whatever a test drops.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { linesOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith, MODULES, node, ROOT } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const fixture = fixturesOf(import.meta.url, 'mocked');
const OTHER_VERSIONS = path.join(ROOT, 'test/test-runners/node_modules');
const vitest = (folder, ...flags) => [path.join(folder, 'vitest.mjs'), 'run', '--globals', ...flags];
const RUNNERS = {
  'Jest 29': [path.join(OTHER_VERSIONS, 'jest/bin/jest.js')],
  'Jest 30': [path.join(MODULES, 'jest/bin/jest.js')],
  'Vitest 3': vitest(path.join(MODULES, 'vitest')),
  'Vitest 4': vitest(path.join(OTHER_VERSIONS, 'vitest4')),
  'Vitest 5': vitest(path.join(OTHER_VERSIONS, 'vitest5')),
  'Vitest 3 in threads': vitest(path.join(MODULES, 'vitest'), '--pool=threads'),
  'Vitest 3 in vmThreads': vitest(path.join(MODULES, 'vitest'), '--pool=vmThreads'),
  'Vitest 4 in vmForks': vitest(path.join(OTHER_VERSIONS, 'vitest4'), '--pool=vmForks'),
};
const BABEL = { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] };

describe('the marked lines are findings, and a mock of unknown kind is named', { concurrency: 2 }, () => {
  for (const [name, command] of Object.entries(RUNNERS)) {
    test(name, needsNode(name === 'Vitest 5' ? 22 : 20), async () => {
      const spelled = (text) => (name.startsWith('Vitest') ? text.replaceAll('jest.', 'vi.') : text);
      const files = readdirSync(fixture()).map((file) => [file, spelled(readFileSync(fixture(file), 'utf8'))]);
      const cwd = folderWith({ ...Object.fromEntries(files), 'package.json': JSON.stringify({ babel: BABEL }) });
      if (name.startsWith('Jest')) symlinkSync(MODULES, path.join(cwd, 'node_modules'));
      const { status, stdout, stderr, reports } = await node([CLI, '--floating', 'node', ...command], { cwd });

      const marked = ['release.js', 'release.test.js'].flatMap((file) =>
        linesOf(fixture(file), 'FLOATING').map((line) => `${file}:${line}`),
      );
      const found = reports.map(({ site }) => `${path.basename(site.file)}:${site.line}`);
      // Vitest 5 itself fails a test that does not await an assertion.
      assert.deepEqual([status, found], [name === 'Vitest 5' ? 1 : 0, marked], stdout + stderr);
      const [unknown] = linesOf(fixture('release.js'), 'UNKNOWN');
      assert.deepEqual(stderr.match(/^Not(e| checked): [^]*?\. /gm), [
        `Note: 1 call whose mock made no promise: count() at release.js:${unknown}. `,
      ]);
    });
  }
});
