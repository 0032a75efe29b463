// npm test [-- a suite | a test file ...]
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { finishWith, installForTests, ROOT } from './set-up.mjs';

const SUITES = {
  core: 'test/core',
  node: 'test/node',
  runners: 'test/runners',
  tags: 'test/tags',
  browser: 'test/browser',
  package: 'test/package',
  install: 'test/install',
  large: 'test/large',
  mutants: 'test/mutants',
  composed: 'test/composed',
  frameworks: 'test/frameworks',
  hosts: 'test/hosts',
  stacks: 'test/stacks',
  windows: 'test/windows',
};
/** These are slow, so they run only when named. CI names them. */
const SLOW = ['install', 'large', 'mutants', 'composed', 'frameworks', 'hosts', 'stacks', 'windows'];

function filesOf(name) {
  if (SUITES[name])
    return readdirSync(path.join(ROOT, SUITES[name]))
      .filter((file) => file.endsWith('.test.mjs'))
      .map((file) => `${SUITES[name]}/${file}`);
  if (existsSync(path.join(ROOT, name))) return name;
  console.error(`No such suite or file: ${name}. The suites are ${Object.keys(SUITES).join(', ')}.`);
  process.exit(2);
}

const usual = Object.keys(SUITES).filter((name) => !SLOW.includes(name));
const files = (process.argv.length > 2 ? process.argv.slice(2) : usual).flatMap(filesOf);
installForTests();
const runs = (suite) => files.some((file) => file.startsWith(SUITES[suite]));
for (const suite of ['frameworks', 'hosts', 'stacks'].filter(runs)) installForTests(SUITES[suite]);
// The newest hosts are those of the frameworks suite.
if (runs('hosts') && !runs('frameworks')) installForTests(SUITES.frameworks);
if (['browser', 'composed', 'frameworks', 'hosts', 'stacks'].some(runs))
  (await import('./install-browsers.mjs')).installBrowsers();
finishWith(['--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`, ...files]);
