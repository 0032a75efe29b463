// What `--floating` costs the program that it watches: its longest stall, its memory, and the processor time of a bare Jest run.
import { execFileSync } from 'node:child_process';
import { CLI } from '../test/support/run.mjs';
import { LOADS } from './copies.mjs';
import { timesOfJest } from './jest.mjs';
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
  const jest = await timesOfJest(STARTS, { files: 6, testsInFile: 10, rounds: 5 });
  printTable('Untraced = 1 (target: 1.6)', { 'Jest, processor time': jest }, timesUntraced);
}
