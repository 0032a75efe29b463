// What `--floating` costs the program that it watches: its longest stall, its memory, and the processor time of a bare Jest run.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { CLI, folderWith, MODULES } from '../test/support/run.mjs';
import { LOADS } from './copies.mjs';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { fileAt } from './subjects.mjs';

const STARTS = { untraced: [], floating: [CLI, '--floating'] };
const resultOf = (name, ...args) =>
  Number(execFileSync(process.execPath, [...STARTS[name], ...args], { stdio: 'pipe' }));
const best = (...args) => interleave(Object.keys(STARTS), 5, (name) => resultOf(name, ...args));

export async function measure() {
  const large = fileAt('../node_modules/typescript/lib/typescript.js');
  printTable('Under the CLI', { 'longest stall, ms': await best(`${LOADS}/stall.cjs`, large) }, (time) =>
    time.toFixed(0),
  );
  printTable('Untraced = 1', { 'peak memory': await best(`${LOADS}/all.cjs`) }, timesUntraced);
  printTable('Untraced = 1 (target: 1.6)', { 'Jest, processor time': await timesOfJest() }, timesUntraced);
}

/** Six files of ten tests, which do next to nothing. The time includes the CLI's. */
function timesOfJest() {
  const suite = `const { add } = require('./add');
    for (let n = 0; n < 10; n++) test('adds ' + n, async () => expect(await add(n, 1)).toBe(n + 1));`;
  const cwd = folderWith({
    'package.json': '{ "jest": { "cacheDirectory": "<rootDir>/.cache" } }',
    'add.js': 'exports.add = async (one, other) => (await one) + other;',
    ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((number) => [`${number}.test.js`, suite])),
  });
  return interleave(Object.keys(STARTS), 5, (name) => {
    const command = [process.execPath, ...STARTS[name], path.join(MODULES, 'jest/bin/jest.js'), '--runInBand'];
    const script = 'TIMEFORMAT="%U %S"; { time "$@" &>/dev/null; } 2>&1';
    const [user, system] = execFileSync('bash', ['-c', script, 'bash', ...command], { cwd, encoding: 'utf8' }).split(
      ' ',
    );
    return Number(user) + Number(system);
  });
}
