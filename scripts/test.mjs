// npm test [-- [--except <path> ...] <a folder or a file of test/> ...]
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { finishWith, installForTests, ROOT } from './set-up.mjs';
import { QUICK, USERS_OF_PACKAGES, WITH_BROWSER } from './suites.mjs';

const NOT_TESTS = new Set(['fixtures', 'node_modules', 'scratch', 'support']);

const entriesOf = (folder) => readdirSync(path.join(ROOT, 'test', folder)).filter((name) => !NOT_TESTS.has(name));
const isFolder = (name) => statSync(path.join(ROOT, 'test', name)).isDirectory();
const features = entriesOf('.').filter(isFolder);

function testsIn(name) {
  if (isFolder(name)) return entriesOf(name).flatMap((entry) => testsIn(path.posix.join(name, entry)));
  return name.endsWith('.test.mjs') ? [name] : [];
}

/** An argument is a path, with or without `test/`, or the word `quick`. */
function testsOf(argument) {
  if (argument === 'quick') return QUICK.flatMap(testsIn);
  const name = argument.replace(/^(\.\/)?test\//, '');
  if (existsSync(path.join(ROOT, 'test', name))) return testsIn(name);
  console.error(`test/ has no folder or file ${name}. Its folders are ${features.join(', ')}.`);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { except: { type: 'string', multiple: true, default: [] } },
});
const leftOut = new Set(values.except.flatMap(testsOf));
const asked = new Set((positionals.length ? positionals : ['quick']).flatMap(testsOf));
const files = [...asked].filter((file) => !leftOut.has(file));
if (!files.length) {
  console.error('These arguments leave no test to run.');
  process.exit(2);
}

/** A quick test needs only the packages of test/ itself. */
const slowFiles = files.filter((file) => !testsOf('quick').includes(file));
const runsAnyOf = (names) => names.flatMap(testsIn).some((file) => slowFiles.includes(file));

await installForTests();
for (const [folder, users] of Object.entries(USERS_OF_PACKAGES))
  if (runsAnyOf(users)) await installForTests(`test/${folder}`);
if (runsAnyOf(WITH_BROWSER)) (await import('./install-browsers.mjs')).installBrowsers();

const paths = files.map((file) => `test/${file}`);
finishWith(['--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`, ...paths]);
if (!positionals.length)
  console.log(`\nThose were the quick tests. To run all of a feature's, name it: npm test -- ${features.join(' ')}`);
