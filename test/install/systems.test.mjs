// Each way in, on the system that runs this. With WINDOWS_NODE, the path of a node.exe, it runs that under Wine.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { transformSync } from 'esbuild';
import { assertNoOwnFailure } from '../support/failures.mjs';
import { folderWith, node, PACKAGE, readReports, ROOT } from '../support/run.mjs';

const { WINDOWS_NODE } = process.env;
const PROGRAM = "async function save() { await null; throw new Error('full'); }\r\nsave();\r\n";
const IS_WINDOWS = !!WINDOWS_NODE || process.platform === 'win32';
const { sep } = IS_WINDOWS ? path.win32 : path.posix;
const CLI = ['node_modules', 'trace-dangling', 'dist', 'cli.cjs'].join(sep);
const WINE = WINDOWS_NODE && {
  WINEPREFIX: folderWith(),
  WINEPATH: `Z:${path.dirname(WINDOWS_NODE)}`,
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
};

if (WINE) {
  const options = { env: { ...process.env, ...WINE }, stdio: 'ignore' };
  before(() => assert.ifError(spawnSync('wine', ['winecfg', '-v', 'win10'], options).error));
  // This ends only the server of the prefix that was made here.
  after(() => spawnSync('wineserver', ['--kill'], options));
}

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
function runNode(cwd, args) {
  const folder = folderWith({ input: '' });
  const [log, json] = ['log', 'reports.jsonl'].map((name) => path.join(folder, name));
  const [input, output] = [openSync(path.join(folder, 'input')), openSync(log, 'a')];
  const env = {
    ...process.env,
    ...(WINE || { XDG_CACHE_HOME: path.join(cwd, 'cache') }),
    TRACE_DANGLING_JSON: WINE ? `Z:${json}` : json,
    TRACE_DANGLING_DEBUG: '1',
  };
  const [command, ...first] = WINE ? ['wine', WINDOWS_NODE] : [process.execPath];
  const { status } = spawnSync(command, [...first, ...args], {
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

function assertNames({ status, text, reports }, file) {
  assert.deepEqual([status, reports.length, reports[0]?.site?.line], [1, 1, 2], text);
  assert.match(reports[0].site.file, file);
}

test('register', () => {
  const cwd = projectWith({ 'src/app.js': PROGRAM });
  const file = IS_WINDOWS ? /^\w:\\.*\\my app\\src\\app\.js$/ : /^\/.*\/my app\/src\/app\.js$/;
  assertNames(runNode(cwd, ['--require', 'trace-dangling/register', 'src/app.js']), file);
});

test('the CLI, with a script and with a command', () => {
  const cwd = projectWith({ 'app.mjs': PROGRAM, 'start.cmd': '@node app.mjs\r\n' });
  for (const words of [['app.mjs'], IS_WINDOWS ? ['start.cmd'] : ['sh', '-c', 'node app.mjs']]) {
    assertNames(runNode(cwd, [CLI, ...words]), /my app[\\/]app\.mjs$/);
  }
});

// The cli suite has the same test for other shells.
if (IS_WINDOWS) {
  test('the fix for a script that replaces NODE_OPTIONS is one that cmd.exe takes', () => {
    const scripts = { lost: 'set NODE_OPTIONS=--no-warnings && node app.js' };
    const cwd = projectWith({ 'app.js': PROGRAM, 'package.json': JSON.stringify({ scripts }) });
    const [, fix] = /Keep the old value in it: (.*)/.exec(runNode(cwd, [CLI, '--run', 'lost']).text);
    const fixed = projectWith({
      'app.js': PROGRAM,
      'start.cmd': `@${fix.replace('...', '--no-warnings')} node app.js\r\n`,
    });
    assertNames(runNode(fixed, [CLI, 'start.cmd']), /app\.js$/);
  });
}

test('production, with an empty cache and a full one, gives the fingerprint that hooks do', () => {
  const cwd = projectWith({ 'src/app.js': PROGRAM, 'src/app.mjs': PROGRAM });
  for (const file of ['src/app.js', 'src/app.mjs', 'src/app.js']) {
    const result = runNode(cwd, ['--import', 'trace-dangling/production', file]);
    assertNames(result, new RegExp(`^${file}$`));
    assert.equal(result.reports[0].fingerprint, runNode(cwd, [CLI, file]).reports[0].fingerprint);
  }
});

test('--write-tags', () => {
  const cwd = projectWith({ 'dist/app.js': PROGRAM });
  assert.equal(runNode(cwd, [CLI, '--write-tags', 'dist']).status, 0);
  assertNames(runNode(cwd, ['--require', 'trace-dangling/tags', `dist${sep}app.js`]), /^dist\/app\.js$/);
});

test('a map may give its source by a full path, and a baseline from another system still passes', async () => {
  const source =
    'async function save(): Promise<void> { if (process.env.FULL) throw new Error(); }\nsave();\nconsole.log(1);\n';
  const cwd = projectWith({ 'src/main.ts': source, 'dist/main.js': '' });
  function compile(sourcefile) {
    const { code } = transformSync(source, { loader: 'ts', sourcemap: 'inline', sourcefile });
    writeFileSync(path.join(cwd, 'dist/main.js'), code);
  }
  const file = path.join(cwd, 'src/main.ts');

  compile(file);
  // Under Wine, it is Linux's Node that writes the baseline.
  await node([path.join(PACKAGE, 'dist/cli.cjs'), '--floating', '--update-baseline', 'dist/main.js'], { cwd });
  const spellings = [WINE ? `Z:${file}` : file].flatMap((one) => [one.replaceAll('\\', '/'), one.replaceAll('/', sep)]);
  for (const spelling of new Set(spellings)) {
    compile(spelling);
    const { status, text } = runNode(cwd, [CLI, '--floating', '--fail', 'dist/main.js']);
    assert.deepEqual([status, /1 by the baseline/.test(text)], [0, true], text);
  }
  assert.equal(runNode(cwd, [CLI, '--write-tags', 'dist']).status, 0);
  assert.match(readFileSync(path.join(cwd, 'dist/main.js'), 'utf8'), /\|src\/main\.ts:2:1/);
});
