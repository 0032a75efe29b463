// Runs the README's install commands as they are written, in a clone and in new projects beside it.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { before, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { blocksBySection } from '../support/docs.mjs';
import { assertBlames } from '../support/marks.mjs';
import { folderWith, NODE_MAJOR, ROOT, run } from '../support/run.mjs';
import { NEWEST_NPM, NPM_10, PNPM, YARN } from './managers.mjs';

assert.ok(NODE_MAJOR >= 22, 'The newest npm needs Node 22 or later.');

const PROGRAM = 'async function save() { throw new Error("full"); }\nsave(); // DANGLING floating-call\n';
const SOURCES = [
  ...['src', 'node', 'browser', 'scripts', 'docs', 'package.json', 'package-lock.json', 'rollup.config.mjs'],
  ...['tsconfig.json', '.gitignore', 'LICENSE', 'README.md', 'CHANGELOG.md', 'CONTRIBUTING.md'],
];

const [pack, add, fromGit] = blocksBySection('README.md').Install.map(({ code }) => code.trim());
const [byNpm, byPnpm, byYarn] = add.split('\n');
const parent = folderWith();
const clone = path.join(parent, 'trace-dangling');

async function succeed(line, cwd, env) {
  const { status, stdout, stderr } = await run('sh', ['-ec', line], { cwd, env, timeout: 900_000 });
  assert.equal(status, 0, stdout + stderr);
  return stdout + stderr;
}

let projects = 0;
function newProject(manifest = {}) {
  const cwd = path.join(parent, `project-${projects++}`);
  mkdirSync(cwd);
  writeFileSync(path.join(cwd, 'package.json'), JSON.stringify(manifest));
  writeFileSync(path.join(cwd, 'app.js'), PROGRAM);
  return cwd;
}

async function assertInstalls(line, runner, env) {
  const cwd = newProject();
  const output = await succeed(line, cwd, env);
  assert.doesNotMatch(output, /(install|build) scripts|allow-?scripts/i);
  const { status, reports } = await run('sh', ['-c', `${runner} trace-dangling app.js`], { cwd, env });
  assertBlames(reports, path.join(cwd, 'app.js'));
  assert.equal(status, 1);
}

before(async () => {
  for (const source of SOURCES) cpSync(path.join(ROOT, source), path.join(clone, source), { recursive: true });
  const commit = 'git -c user.name=test -c user.email=test@localhost commit --no-gpg-sign --message=Sources';
  await succeed(`git init && git add . && ${commit}`, clone);
  await succeed(pack, clone, NEWEST_NPM);
});

for (const [name, env] of Object.entries({ 'npm 10': NPM_10, 'the newest npm': NEWEST_NPM })) {
  test(`${name} installs the tarball`, () => assertInstalls(byNpm, 'npx --no', env));
  test(`${name} builds it from git`, () =>
    assertInstalls(fromGit.replace(/<.*>/, pathToFileURL(clone)), 'npx --no', env));
}
test('pnpm installs the tarball', () => assertInstalls(byPnpm, 'pnpm', PNPM));
test('Yarn installs the tarball', () => assertInstalls(byYarn, 'yarn', YARN));

test('npm finds no install script to refuse', () =>
  assertInstalls(byNpm, 'npx --no', { ...NEWEST_NPM, npm_config_strict_allow_scripts: 'true' }));

test('old hosts and prereleases keep their versions', async () => {
  const hosts = { vite: '4.5.0', webpack: '4.47.0', next: '16.5.0-canary.38', '@playwright/test': '1.65.0-beta.1' };
  const dependencies = Object.entries(hosts).map(([name, version]) => [
    name,
    `file:${folderWith({ 'package.json': JSON.stringify({ name, version }) })}`,
  ]);
  const cwd = newProject({ dependencies: Object.fromEntries(dependencies) });
  await succeed(`npm install && ${byNpm}`, cwd, NEWEST_NPM);
  for (const [name, version] of Object.entries(hosts))
    assert.equal(JSON.parse(readFileSync(path.join(cwd, 'node_modules', name, 'package.json'))).version, version);
});

test("pnpm and Yarn let our fixture load the project's Playwright", async () => {
  const playwright = folderWith({
    'package.json': JSON.stringify({ name: '@playwright/test', version: '1.65.0-beta.1' }),
    'index.js': '',
  });
  const find = `require.resolve('@playwright/test', { paths: [require.resolve('trace-dangling/playwright')] })`;
  for (const [line, node, env] of [
    [byPnpm, 'node', { ...PNPM, pnpm_config_hoist: 'false' }],
    [byYarn, 'yarn node', YARN],
  ]) {
    const cwd = newProject({ dependencies: { '@playwright/test': `file:${playwright}` } });
    await succeed(line, cwd, env);
    assert.match(await succeed(`${node} -p "${find}"`, cwd, env), /index\.js/);
  }
});
