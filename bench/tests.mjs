// What hooks cost a test suite.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { folderWith, MODULES, REGISTER } from '../test/support/run.mjs';
import { timesOfJest } from './jest.mjs';
import { interleave, printTable, timesUntraced } from './rounds.mjs';
import { fileAt } from './subjects.mjs';

const TESTS = 1000;
const FLAGS = {
  untraced: [],
  'trace-dangling': ['--require', REGISTER],
};
const RUNNERS = {
  'node:test': [],
  Mocha: [path.join(MODULES, 'mocha/bin/_mocha')],
  Jest: [path.join(MODULES, 'jest/bin/jest.js'), '--runInBand'],
};
const cwd = folderWith({ 'package.json': '{}', 'suite.test.js': readFileSync(fileAt('loads/suite.cjs')) });

function resultOf(runner, name, tests) {
  const env = { ...process.env, TESTS: tests, RESULT: path.join(cwd, 'result') };
  const args = ['--expose-gc', ...FLAGS[name], ...RUNNERS[runner], 'suite.test.js'];
  execFileSync(process.execPath, args, { cwd, env, stdio: 'ignore' });
  return JSON.parse(readFileSync(env.RESULT, 'utf8'));
}

export async function measure() {
  const times = {};
  const heaps = {};
  for (const runner of Object.keys(RUNNERS)) {
    times[runner] = await interleave(Object.keys(FLAGS), 3, (name) => resultOf(runner, name, TESTS).cpu);
    const added = (tests) => resultOf(runner, 'trace-dangling', tests).heap - resultOf(runner, 'untraced', tests).heap;
    heaps[runner] = Object.fromEntries([TESTS, 10 * TESTS].map((tests) => [`${tests} tests`, added(tests)]));
  }
  printTable('Processor time, untraced = 1', times, timesUntraced);
  printTable('MB of heap added', heaps, (bytes) => (bytes / 1e6).toFixed(1));
  const small = await timesOfJest(FLAGS, { files: 1, testsInFile: 5000, rounds: 3 });
  printTable('Untraced = 1 (target: 3)', { '5,000 small tests in Jest': small }, timesUntraced);
}
