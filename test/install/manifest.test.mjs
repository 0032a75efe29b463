// package.json against what the build made.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { node, PACKAGE, ROOT } from '../support/run.mjs';

const read = (file) => readFileSync(path.join(PACKAGE, file), 'utf8');
const manifest = JSON.parse(read('package.json'));
const leavesOf = (value) => (typeof value === 'string' ? [value] : Object.values(value).flatMap(leavesOf));
const FIELDS = ['main', 'types', 'unpkg', 'jsdelivr', 'browser', 'react-native', 'exports', 'imports', 'bin'];
const named = FIELDS.flatMap((field) => leavesOf(manifest[field])).map((file) => path.posix.normalize(file));

/** Released entry points. One may be added, and none removed. */
const IN_NODE = [
  '',
  '/register',
  '/register.js',
  '/lib/register',
  '/testing',
  '/tags',
  '/production',
  '/vite',
  '/webpack',
  '/next',
];
const OTHERS = ['/playwright', '/next/start', '/next/dev', '/browser.js', '/browser-tags.js', '/package.json'];

test('each file that it names was built', () => {
  assert.deepEqual(
    named.filter((file) => !existsSync(path.join(PACKAGE, file))),
    [],
  );
});

test('each built script is named by it, or by another script', () => {
  const scripts = readdirSync(path.join(PACKAGE, 'dist')).filter((name) => /\.[cm]?js$/.test(name));
  const code = scripts.map((name) => read(`dist/${name}`)).join('\n');
  // The plugins put these names together.
  const isUsed = (name) => named.includes(`dist/${name}`) || code.includes(name) || name.startsWith('embedded-');
  assert.deepEqual(
    scripts.filter((name) => !isUsed(name)),
    [],
  );
});

test('each released entry point is exported, and loads by require and by import', async () => {
  assert.deepEqual(
    Object.keys(manifest.exports).toSorted(),
    [...IN_NODE, ...OTHERS].map((one) => `.${one}`).toSorted(),
  );
  for (const entry of IN_NODE) {
    const code = `require('trace-dangling${entry}'); import('trace-dangling${entry}').then(() => console.log('loaded'));`;
    const { stdout, stderr } = await node(['-e', code], { cwd: path.join(ROOT, 'test') });
    assert.deepEqual([stdout, stderr], ['loaded\n', '']);
  }
});

test('each browser script opens with a licence notice, whose libraries have their licences in the package', () => {
  for (const [file, library] of [
    ['browser.js', 'acorn'],
    ['browser-tags.js', 'stacktrace-parser'],
  ]) {
    const libraries = /^\/\*! trace-dangling.*MIT.* includes (.*) under/.exec(read(file))[1].split(', ');
    assert.ok(libraries.includes(library));
    for (const name of libraries) assert.ok(read('dist/THIRD-PARTY-LICENSES.txt').includes(`# ${name}\n`), name);
  }
});

// To install from git, npm runs `npm install` in a clone. That runs `prepublish`, which builds. Unlike `prepare`, no
// package manager counts it as an install script of the tarball.
test('it has no install script, and no peer range', () => {
  const installScripts = Object.keys(manifest.scripts).filter((name) => /^(pre|post)?(install|prepare)$/.test(name));
  assert.deepEqual([installScripts, manifest.peerDependencies], [[], undefined]);
});

test('what a process loads at its start holds no parser', () => {
  const holdsParser = (name) => read(`dist/${name}.cjs`).includes('Unterminated template');
  const files = ['cli', 'load-hooks', 'production', 'tags', 'tracer', 'analysis'];
  assert.deepEqual(files.filter(holdsParser), ['analysis']);
});
