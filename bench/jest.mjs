// The processor time of a whole Jest run, whose tests do next to nothing.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { folderWith, MODULES } from '../test/support/run.mjs';
import { interleave } from './rounds.mjs';

/** `starts` has, for each subject, what goes between `node` and Jest. */
export function timesOfJest(starts, { files, testsInFile, rounds }) {
  const suite = `const { add } = require('./add');
    for (let n = 0; n < ${testsInFile}; n++) test('adds ' + n, async () => expect(await add(n, 1)).toBe(n + 1));`;
  const cwd = folderWith({
    'package.json': '{ "jest": { "cacheDirectory": "<rootDir>/.cache" } }',
    'add.js': 'exports.add = async (one, other) => (await one) + other;',
    ...Object.fromEntries(Array.from({ length: files }, (_, index) => [`${index}.test.js`, suite])),
  });
  return interleave(Object.keys(starts), rounds, (name) => {
    const command = [process.execPath, ...starts[name], path.join(MODULES, 'jest/bin/jest.js'), '--runInBand'];
    const script = 'TIMEFORMAT="%U %S"; { time "$@" &>/dev/null; } 2>&1';
    const [user, system] = execFileSync('bash', ['-c', script, 'bash', ...command], { cwd, encoding: 'utf8' }).split(
      ' ',
    );
    return Number(user) + Number(system);
  });
}
