// Node for Windows, under Wine. WINDOWS_NODE is the path of its node.exe.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, openSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { assertNoOwnFailure } from '../support/failures.mjs';
import { folderWith, PACKAGE, readReports, ROOT } from '../support/run.mjs';
import { cannotRun } from '../support/skip.mjs';

const { WINDOWS_NODE } = process.env;
const PROGRAM = "async function save() { await null; throw new Error('full'); }\r\nsave();\r\n";
const CLI = 'node_modules\\trace-dangling\\dist\\cli.cjs';
const WINE = { ...process.env, WINEPREFIX: folderWith(), WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=' };

const hasWine = !spawnSync('wine', ['--version']).error;
const canRun = hasWine && !!WINDOWS_NODE;

before(() => canRun && spawnSync('wine', ['winecfg', '-v', 'win10'], { env: WINE, stdio: 'ignore' }));
// This ends only the server of the prefix that was made here.
after(() => canRun && spawnSync('wineserver', ['--kill'], { env: WINE }));

/** The folder's name has a space, as many on Windows do. */
function projectWith(files) {
  const cwd = path.join(folderWith(), 'my app');
  cpSync(folderWith({ 'package.json': '{}', ...files }), cwd, { recursive: true });
  cpSync(PACKAGE, path.join(cwd, 'node_modules/trace-dangling'), { recursive: true });
  for (const name of ['cross-spawn', 'which', 'isexe', 'path-key', 'shebang-command', 'shebang-regex']) {
    cpSync(path.join(ROOT, 'node_modules', name), path.join(cwd, 'node_modules', name), { recursive: true });
  }
  return cwd;
}

/** Output goes to a file, since Node under Wine cannot write to a pipe. */
function windowsNode(cwd, args) {
  const folder = folderWith({ input: '' });
  const [log, json] = ['log', 'reports.jsonl'].map((name) => path.join(folder, name));
  const [input, output] = [openSync(path.join(folder, 'input')), openSync(log, 'a')];
  const env = {
    ...WINE,
    WINEPATH: `Z:${path.dirname(WINDOWS_NODE)}`,
    TRACE_DANGLING_JSON: `Z:${json}`,
    TRACE_DANGLING_DEBUG: '1',
  };
  const { status } = spawnSync('wine', [WINDOWS_NODE, ...args], {
    cwd,
    env,
    stdio: [input, output, output],
    timeout: 120_000,
  });
  [input, output].forEach((descriptor) => closeSync(descriptor));
  const text = readFileSync(log, 'utf8');
  assertNoOwnFailure(text);
  return { status, text, reports: readReports(json) };
}

function onWindows(title, body) {
  test(title, (context) => (canRun ? body() : cannotRun(context, 'it needs wine, and WINDOWS_NODE')));
}

function assertNames({ status, text, reports }, file) {
  assert.deepEqual([status, reports.length, reports[0]?.site?.line], [1, 1, 2], text);
  assert.match(reports[0].site.file, file);
}

onWindows('register', () => {
  const cwd = projectWith({ 'src/app.js': PROGRAM });
  assertNames(
    windowsNode(cwd, ['--require', 'trace-dangling/register', 'src/app.js']),
    /^Z:\\.*\\my app\\src\\app\.js$/,
  );
});

onWindows('the CLI, with a script and with a .cmd file', () => {
  const cwd = projectWith({ 'app.mjs': PROGRAM, 'start.cmd': '@node app.mjs\r\n' });
  for (const target of ['app.mjs', 'start.cmd']) assertNames(windowsNode(cwd, [CLI, target]), /my app\\app\.mjs$/);
});

onWindows('the fix for a script that replaces NODE_OPTIONS is one that cmd.exe takes', () => {
  const scripts = { lost: 'set NODE_OPTIONS=--no-warnings && node app.js' };
  const cwd = projectWith({ 'app.js': PROGRAM, 'package.json': JSON.stringify({ scripts }) });
  const [, fix] = /Keep the old value in it: (.*)/.exec(windowsNode(cwd, [CLI, '--run', 'lost']).text);
  const fixed = projectWith({
    'app.js': PROGRAM,
    'start.cmd': `@${fix.replace('...', '--no-warnings')} node app.js\r\n`,
  });
  assertNames(windowsNode(fixed, [CLI, 'start.cmd']), /app\.js$/);
});

onWindows('production, with an empty cache and a full one, gives the fingerprint that hooks do', () => {
  const cwd = projectWith({ 'src/app.js': PROGRAM, 'src/app.mjs': PROGRAM });
  for (const file of ['src/app.js', 'src/app.mjs', 'src/app.js']) {
    const result = windowsNode(cwd, ['--import', 'trace-dangling/production', file]);
    assertNames(result, new RegExp(`^${file}$`));
    assert.equal(result.reports[0].fingerprint, windowsNode(cwd, [CLI, file]).reports[0].fingerprint);
  }
});

onWindows('--write-tags', () => {
  const cwd = projectWith({ 'dist/app.js': PROGRAM });
  assert.equal(windowsNode(cwd, [CLI, '--write-tags', 'dist']).status, 0);
  assertNames(windowsNode(cwd, ['--require', 'trace-dangling/tags', 'dist\\app.js']), /^dist\/app\.js$/);
});
