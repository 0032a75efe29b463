// The CLI must start and end a program as it would have been started and ended without it.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, readFileSync, renameSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { CLI, folderWith, MODULES, node, NODE_MAJOR, PACKAGE, run } from '../support/run.mjs';
import { cannotRun } from '../support/skip.mjs';
import { until } from '../support/until.mjs';

const LEAK = 'Promise.reject(new Error("lost"));';
const HEAP = 'console.log(require("v8").getHeapStatistics().heap_size_limit);';
const SERVER = `let signals = 0;
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => {
    signals++;
    setTimeout(() => { console.log('closed after', signals); process.exit(5); }, 500);
  });
  console.log('ready', process.pid);
  setInterval(() => {}, 1000);`;
const PATH = [path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
const cli = (args, options) => node([CLI, ...args], { ...options, env: { PATH, ...options?.env } });

/** Starts a command in a process group of its own, and calls `act` once it is ready. */
async function whenReady(command, args, act) {
  const child = spawn(command, args, { cwd: folderWith({ 'server.js': SERVER }), detached: true });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(child, 'close');
  await until(() => /ready \S*\d/.test(output));
  act(child);
  const [status] = await closed;
  return { status, output: output.replace(/ready.*/, '') };
}

test('Ctrl-C on a terminal reaches the program once, and it finishes', async (t) => {
  if (spawnSync('script', ['--version']).status !== 0) return cannotRun(t, 'script, from util-linux, is not installed');
  const onTerminal = (words) =>
    whenReady('script', ['-qec', `exec ${words.map((word) => `'${word}'`).join(' ')}`, '/dev/null'], (child) =>
      child.stdin.write('\x03'),
    );
  const plain = await onTerminal([process.execPath, 'server.js']);
  assert.equal(plain.status, 5);
  assert.deepEqual(await onTerminal([process.execPath, CLI, 'server.js']), plain);
});

for (const [whom, sign] of [
  ['the process group', -1],
  ['the CLI alone', 1],
]) {
  test(`SIGTERM to ${whom} reaches the program once`, async () => {
    const ours = await whenReady(process.execPath, [CLI, 'server.js'], ({ pid }) =>
      process.kill(sign * pid, 'SIGTERM'),
    );
    assert.deepEqual(ours, { status: 5, output: '\nclosed after 1\n' });
  });
}

test('the program does not outlive a CLI that is killed', async () => {
  // The streams close only when the program has ended too.
  const { output } = await whenReady(process.execPath, [CLI, 'server.js'], (child) => child.kill('SIGKILL'));
  assert.equal(output, '\n');
});

test('inherited descriptors are passed on, and none of ours', async () => {
  const code = `const fs = require('fs'); fs.writeSync(3, 'three '); fs.writeSync(7, 'seven '); console.log(fs.readdirSync('/dev/fd').length);`;
  const cwd = folderWith({ 'app.js': code });
  const withDescriptors = (...words) => run('sh', ['-c', '"$@" 3>&1 7>&1', 'sh', process.execPath, ...words], { cwd });
  const [plain, ours] = [await withDescriptors('app.js'), await withDescriptors(CLI, 'app.js')];
  assert.match(plain.stdout, /^three seven /);
  assert.equal(ours.stdout, plain.stdout);
});

test('messages pass between a parent that forked the CLI and the program', async () => {
  const cwd = folderWith({
    'parent.js': `const child = require('child_process').fork(${JSON.stringify(CLI)}, ['child.js']);
      child.on('message', (text) => { console.log(text); child.disconnect(); }).send('ping');`,
    'child.js': 'process.on("message", (text) => process.send(`${text} pong`));',
  });
  assert.equal((await node(['parent.js'], { cwd })).stdout, 'ping pong\n');
});

const SMALL_HEAP = '--max-old-space-size=99';
const PROJECTS = {
  'a script exports it in quotes': { script: `export "NODE_OPTIONS=${SMALL_HEAP}" && node app.js` },
  'a script sets NODE_OPTIONS': { script: `NODE_OPTIONS=${SMALL_HEAP} node app.js` },
  'env sets it, after a flag': { script: `/usr/bin/env -u CI NODE_OPTIONS=${SMALL_HEAP} node app.js` },
  'a script gives it a default': { script: `NODE_OPTIONS="\${NODE_OPTIONS:-${SMALL_HEAP}}" node app.js` },
  'a script only prints it': { script: `echo export NODE_OPTIONS=${SMALL_HEAP}; node app.js set NODE_OPTIONS=1` },
  'a nested script exports it': { script: 'npm run -s inner' },
  '.npmrc has node-options': { script: 'node app.js', files: { '.npmrc': `node-options=${SMALL_HEAP}` } },
  'an --env-file has it': { script: 'node --env-file=.env app.js' },
};
for (const [name, { script, files }] of Object.entries(PROJECTS)) {
  test(`npm test is traced, with its options, when ${name}`, async () => {
    const scripts = { test: script, inner: `true && export NODE_OPTIONS="${SMALL_HEAP} --no-warnings"; node app.js` };
    const cwd = folderWith({
      'package.json': JSON.stringify({ scripts }),
      'app.js': HEAP + LEAK,
      '.env': `NODE_OPTIONS=${SMALL_HEAP}`,
      ...files,
    });
    const [plain, ours] = await Promise.all([
      run('npm', ['test'], { cwd, env: { PATH } }),
      cli(['npm', 'test'], { cwd }),
    ]);
    assert.deepEqual([ours.stdout, ours.status, ours.reports.length], [plain.stdout, plain.status, 1]);
    assert.doesNotMatch(ours.stderr, /trace-dangling:/);
  });
}

for (const script of [
  'echo `echo \\$HOME >/dev/null; NODE_OPTIONS=--no-warnings node args.js`',
  'timeout 60 env NODE_OPTIONS=--no-warnings node args.js',
  'node args.js exec web env NODE_OPTIONS=--no-warnings node app.js',
  'eval "NODE_OPTIONS=--no-warnings node args.js"',
  'env -i PATH="$PATH" node args.js',
  'unset NODE_OPTIONS; node args.js',
]) {
  test(`a script that cannot be edited runs as it is, with a warning: ${script}`, async () => {
    const cwd = folderWith({ 'args.js': 'console.log("ran", process.argv.slice(2))' });
    const [plain, ours] = await Promise.all([
      run('sh', ['-c', script], { cwd, env: { PATH } }),
      cli(['sh', '-c', script], { cwd }),
    ]);
    assert.match(plain.stdout, /^ran/);
    assert.deepEqual([ours.stdout, ours.status], [plain.stdout, 0]);
    assert.match(ours.stderr, /^trace-dangling: \w+ sets NODE_OPTIONS, so what it starts may run untraced.*\n$/);
  });
}

test('says how to fix a shell file that replaces NODE_OPTIONS, or hides an --env-file', async () => {
  const cwd = folderWith({
    'replaces.sh': '#!/bin/sh\nNODE_OPTIONS=--no-warnings node -e 0',
    'hides.sh': '#!/bin/sh\nnode --env-file=.env -e 0',
    '.env': `NODE_OPTIONS=${SMALL_HEAP}`,
  });
  for (const file of ['replaces.sh', 'hides.sh']) chmodSync(path.join(cwd, file), 0o755);
  assert.match((await cli(['./replaces.sh'], { cwd })).stderr, /replaces.sh sets NODE_OPTIONS.*"\$NODE_OPTIONS/);
  assert.match((await cli(['./hides.sh'], { cwd })).stderr, /NODE_OPTIONS="--max-old-space-size=99" trace-dangling/);
});

test('the NODE_OPTIONS of an --env-file apply, unless the variable is set', async () => {
  const cwd = folderWith({ 'app.js': HEAP + LEAK, '.env': `NODE_OPTIONS="${SMALL_HEAP}"` });
  for (const env of [{}, { NODE_OPTIONS: '--max-old-space-size=150' }]) {
    const args = ['--env-file', '.env', 'app.js'];
    const [plain, ours] = await Promise.all([node(args, { cwd, env }), cli(args, { cwd, env })]);
    assert.deepEqual([ours.stdout, ours.reports.length], [plain.stdout, 1]);
  }
});

test('starts under the permission model, from outside the allowed folder', async () => {
  const cwd = folderWith({ 'app.js': `console.log(process.permission.has('fs.read', '/etc')); ${LEAK}` });
  const args = [NODE_MAJOR >= 22 ? '--permission' : '--experimental-permission', `--allow-fs-read=${cwd}`, 'app.js'];
  const options = { cwd, env: { TRACE_DANGLING_JSON: '' } };
  for (const words of [args, ['sh', '-c', `node ${args.join(' ')}`]]) {
    const { status, stdout, stderr } = await cli(words, options);
    assert.deepEqual([status, stdout], [1, 'false\n']);
    assert.match(stderr, /Left unhandled at: =+\n\s+app.js:1:/);
  }
});

test('starts under Yarn Plug’n’Play, from an archive', async () => {
  const cwd = folderWith({ 'app.js': LEAK, 'yarn.lock': '' });
  const copy = folderWith();
  cpSync(PACKAGE, copy, { recursive: true });
  // A package with no dependencies installs with no registry.
  const manifest = {
    ...JSON.parse(readFileSync(path.join(PACKAGE, 'package.json'))),
    scripts: {},
    devDependencies: {},
  };
  const local = (name) => [name, `file:${path.join(MODULES, name)}`];
  const resolutions = Object.fromEntries(
    ['cross-spawn', 'path-key', 'shebang-command', 'shebang-regex', 'which', 'isexe'].map(local),
  );
  const manifests = folderWith({
    'ours.json': JSON.stringify({ ...manifest, dependencies: { 'cross-spawn': '*' } }),
    'app.json': JSON.stringify({ dependencies: { 'trace-dangling': `file:${copy}` }, resolutions }),
  });
  renameSync(path.join(manifests, 'ours.json'), path.join(copy, 'package.json'));
  renameSync(path.join(manifests, 'app.json'), path.join(cwd, 'package.json'));
  const env = {
    YARN_ENABLE_NETWORK: '0',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    YARN_GLOBAL_FOLDER: folderWith(),
  };
  const yarn = (...args) => node([path.join(MODULES, '@yarnpkg/cli-dist/bin/yarn.js'), ...args], { cwd, env });
  const installed = await yarn('install');
  assert.equal(installed.status, 0, installed.stdout);
  const { status, reports, stderr } = await yarn('trace-dangling', 'app.js');
  assert.deepEqual([status, reports.map(({ pattern }) => pattern)], [1, ['floating-call']], stderr);
});
