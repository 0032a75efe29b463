import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { CLI, folderWith, node, readReports, ROOT } from '../support/run.mjs';

const LEAK = 'Promise.reject(new Error("lost"));';
const cli = (args, options) => node([CLI, ...args], options);

test('passes flags, arguments, stdin and the exit code through untouched', async () => {
  const cwd = folderWith({
    'pre load.cjs': 'globalThis.preloaded = true;',
    'app.js':
      'console.log(JSON.stringify([process.execArgv, process.argv.slice(2), preloaded, require("fs").readFileSync(0, "utf8")])); process.exitCode = 7;',
  });
  const flags = ['--no-warnings', '-r', './pre load.cjs', '--stack-size=900', '--title', 'mine'];
  const args = ['--help', '--depth', '$(echo hi); `x` "q"', '', '--'];
  const { status, stdout } = await cli(['--depth', '5', ...flags, 'app.js', ...args], { cwd, input: 'typed' });
  assert.deepEqual([status, JSON.parse(stdout)], [7, [flags, args, true, 'typed']]);
});

test('runs a script however it is named, and traces child processes', async () => {
  const cwd = folderWith({
    'app.js': LEAK,
    'bin/tool': `#!/usr/bin/env node\n${LEAK}`,
    'not-executable': `#!/usr/bin/env -S node --no-warnings\n${LEAK}`,
    'run.sh': '#!/bin/sh\nexec node app.js',
    'package.json': '{ "scripts": { "test": "node app.js" } }',
  });
  for (const file of ['bin/tool', 'run.sh']) chmodSync(path.join(cwd, file), 0o755);
  const env = { PATH: [path.join(cwd, 'bin'), path.dirname(process.execPath), process.env.PATH].join(path.delimiter) };
  for (const args of [
    ['app.js'],
    ['app'],
    ['--', 'app.js'],
    ['tool'],
    ['not-executable'],
    ['./run.sh'],
    ['node', 'app.js'],
    ['npm', 'test'],
    ['-e', LEAK],
  ]) {
    const { status, reports } = await cli(args, { cwd, env });
    assert.deepEqual([status, reports.map(({ pattern }) => pattern)], [1, ['floating-call']], args.join(' '));
  }
});

test('flags become options in every child', async () => {
  const cwd = folderWith({
    'app.js': `process.chdir('..'); ${LEAK} Promise.reject('a'); Promise.reject('b'); new Promise((ok) => { ok(1); ok(2); }); new Promise(() => {}).then(() => {});`,
  });
  const { status } = await cli(
    [
      '--json',
      'out.jsonl',
      '--policy=warn',
      '--ignore',
      '/^a$/',
      '--ignore=lost',
      '--swallowed',
      '--pending',
      '--standby=0',
      'app.js',
    ],
    { cwd },
  );
  assert.deepEqual(
    [status, readReports(path.join(cwd, 'out.jsonl')).map(({ kind }) => kind)],
    [0, ['swallowed', 'unhandled', 'never-settled']],
  );
});

test('passes signals both ways', async () => {
  const cwd = folderWith({
    'waits.js': 'process.on("SIGTERM", () => process.exit(9)); console.log("ready"); setInterval(() => {}, 1000);',
    'dies.js': 'process.kill(process.pid, "SIGINT"); setInterval(() => {}, 1000);',
  });
  assert.equal(
    (await cli(['waits.js'], { cwd, started: (child) => child.stdout.once('data', () => child.kill('SIGTERM')) }))
      .status,
    9,
  );
  assert.equal((await cli(['dies.js'], { cwd })).signal, 'SIGINT');
});

test('--help and --version', async () => {
  assert.match((await cli(['--help'])).stdout, /^Usage: trace-dangling[^]*--standby/);
  assert.equal(
    (await cli(['--version'])).stdout.trim(),
    JSON.parse(readFileSync(path.join(ROOT, 'package.json'))).version,
  );
});

test('a mistake gets one clear line', async () => {
  const mistakes = [
    [[], /name a script or a command/],
    [['no-such\nprogram'], /cannot find "no-such\\nprogram"/],
    [['--depht', '3', 'app.js'], /unknown option --depht; the options are --depth/],
    [['--depth', 'many', 'app.js'], /--depth must be a whole number/],
    [['--ignore', '/(/', 'app.js'], /--ignore must be/],
    [['--json'], /--json needs a value/],
  ];
  for (const [args, message] of mistakes) {
    const { status, stderr } = await cli(args);
    assert.deepEqual([status, stderr.split('\n').length], [2, 2], stderr);
    assert.match(stderr, message);
  }
});
