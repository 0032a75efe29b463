// Installs the package as a user would, outside the checkout.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { before, describe, test } from 'node:test';
import { assertBlames } from '../support/marks.mjs';
import { folderWith, FOR_REGISTRY, MODULES, node, PACKAGE, ROOT, run } from '../support/run.mjs';

const PROGRAM = 'async function save() { throw new Error("full"); }\nsave(); // DANGLING floating-call\n';

async function succeed(command, args, cwd) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env: FOR_REGISTRY, timeout: 600_000 });
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

async function projectWith(specifier, files) {
  const cwd = folderWith({ 'package.json': '{}', 'app.js': PROGRAM, ...files });
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', specifier], cwd);
  return cwd;
}

async function assertTraces(cwd, command, args, file = 'app.js') {
  const { status, reports } = await run(command, args, { cwd });
  assertBlames(reports, path.join(cwd, file));
  assert.equal(status, 1);
}

async function assertEveryWayIn(name, specifier) {
  const cwd = await projectWith(specifier, {
    'first.cjs': `require('${name}/register');\n${PROGRAM}`,
    'first.mjs': `import { register } from '${name}';\nregister();\n${PROGRAM}`,
  });
  await assertTraces(cwd, 'npx', ['--no', name, 'app.js']);
  for (const file of ['first.cjs', 'first.mjs']) await assertTraces(cwd, process.execPath, [file], file);
  for (const preload of [
    `--import=${name}/register`,
    `--require=${name}/register.js`,
    `--require=${name}/lib/register`,
    `--require=./node_modules/${name}/register.js`,
  ]) {
    await assertTraces(cwd, process.execPath, [preload, 'app.js']);
  }
}

describe('the tarball', () => {
  let tarball;
  let copy;
  before(async () => {
    // Packing the checkout would build again, under the feet of the other tests.
    const folder = folderWith();
    const manifest = JSON.parse(readFileSync(path.join(PACKAGE, 'package.json'), 'utf8'));
    copy = folderWith({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
    for (const file of [...manifest.files, 'README.md', 'LICENSE'])
      cpSync(path.join(ROOT, file), path.join(copy, file), { recursive: true });
    tarball = path.join(folder, (await succeed('npm', ['pack', '--silent', copy], folder)).trim());
  });

  test('works', () => assertEveryWayIn('trace-dangling', tarball));
  test('works as trace-unhandled', () => assertEveryWayIn('trace-unhandled', `trace-unhandled@file:${tarball}`));
  test('is at most 900 KB, and npm would publish it with no warning', async () => {
    assert.ok(statSync(tarball).size <= 900_000, `${statSync(tarball).size} bytes`);
    const { status, stderr } = await run('npm', ['publish', '--dry-run', '--offline'], { cwd: copy });
    // A machine that has not logged in gets a warning about that.
    assert.deepEqual([status, stderr.match(/^npm (warn publish(?!.*logged in)|error).*/gm)], [0, null]);
  });

  test('has each file that its README links to', async () => {
    const installed = path.join(await projectWith(tarball), 'node_modules/trace-dangling');
    const links = readFileSync(path.join(installed, 'README.md'), 'utf8').match(/(?<=]\()[\w./-]+/g);
    assert.ok(links.length > 10);
    assert.deepEqual(
      links.filter((link) => !existsSync(path.join(installed, link))),
      [],
    );
  });

  test('passes publint', () => succeed(path.join(MODULES, '.bin/publint'), ['--strict', tarball]));
  // Only Next's bundler loads these two entries, and it takes ES modules.
  const forNext = ['--exclude-entrypoints', 'next/start', 'next/dev'];
  test('passes attw', () => succeed(path.join(MODULES, '.bin/attw'), [tarball, ...forNext]));

  test('has types that a strict program can use', async () => {
    const code = `import { register, setLogger, type Report } from 'trace-dangling';
      import { expectUnhandledRejection } from 'trace-dangling/testing';
      import 'trace-dangling/register';
      import { register as inProduction } from 'trace-dangling/production';
      import vite from 'trace-dangling/vite';
      import webpack from 'trace-dangling/webpack';
      import { withTraceDangling } from 'trace-dangling/next';
      inProduction({ packages: ['graphql'] });
      void [vite({ packages: true }).name, webpack({ production: true }).apply, withTraceDangling({}, { packages: true })];
      // @ts-expect-error
      vite({ packages: 1 });
      setLogger((message: string, report: Report) => report.site?.line);
      void expectUnhandledRejection(() => {}, TypeError, { timeout: 5 });
      // @ts-expect-error
      register({ policy: 'loud' });`;
    const cwd = await projectWith(tarball, { 'one.mts': code, 'other.cts': code });
    const { status, stdout } = await node(
      [
        path.join(MODULES, 'typescript/bin/tsc'),
        '--strict',
        '--noEmit',
        '--module',
        'nodenext',
        'one.mts',
        'other.cts',
      ],
      { cwd },
    );
    assert.equal(status, 0, stdout);
  });
});
