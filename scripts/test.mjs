// npm test [-- a suite | a test file ...]
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { finishWith, installForTests, ROOT } from './set-up.mjs';
import { SUITES } from './suites.mjs';

const names = Object.keys(SUITES);

function filesOf(name) {
  if (names.includes(name))
    return readdirSync(path.join(ROOT, 'test', name))
      .filter((file) => file.endsWith('.test.mjs'))
      .map((file) => `test/${name}/${file}`);
  if (existsSync(path.join(ROOT, name))) return name;
  console.error(`No such suite or file: ${name}. The suites are ${names.join(', ')}.`);
  process.exit(2);
}

const asked = process.argv.slice(2);
const files = (asked.length ? asked : names.filter((name) => SUITES[name].isQuick)).flatMap(filesOf);
const suites = names.filter((name) => files.some((file) => file.includes(`test/${name}/`))).map((name) => SUITES[name]);

await installForTests();
for (const folder of new Set(suites.flatMap(({ packages = [] }) => packages))) await installForTests(`test/${folder}`);
if (suites.some(({ needsBrowser }) => needsBrowser)) (await import('./install-browsers.mjs')).installBrowsers();
finishWith(['--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`, ...files]);
if (!asked.length)
  console.log(`\nThese suites run only when named: ${names.filter((name) => !SUITES[name].isQuick).join(' ')}`);
