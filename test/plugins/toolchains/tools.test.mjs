// Rspack, workerd, Vitest's browser mode and pnpm 12.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertEachClick, marksIn, openApp, siteIn } from '../frameworks/clicks.mjs';
import { codeIn, QUIET, serveFolder, startServer, succeed } from '../frameworks/project.mjs';
import { blocksBySection, writeBlock } from '../../support/docs.mjs';
import { executableOf, freePort } from '../../support/engines.mjs';
import { CLI, folderWith, node, run } from '../../support/run.mjs';
import { assertNamesEachBug, bin, copyOf, DOCS, fixture, TOOLCHAINS } from './project.mjs';

const RSPACK = `import { rspack } from '@rspack/core';
  import traceDangling from 'trace-dangling/webpack';
  export default {
    entry: './src/index.ts',
    output: { filename: '[name].[contenthash].js', crossOriginLoading: 'anonymous' },
    resolve: { extensions: ['.ts', '.js'] },
    module: { rules: [{ test: /\\.ts$/, loader: 'builtin:swc-loader', options: { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } } }] },
    plugins: [new rspack.HtmlRspackPlugin(), new rspack.SubresourceIntegrityPlugin(), traceDangling({ production: true })],
  };`;

test('Rspack’s dev server: a page’s finding fails the gate', async () => {
  const cwd = copyOf('common', 'rspack');
  const visits = `import { spawn } from 'node:child_process';
    import { openEngine } from ${JSON.stringify(new URL('../../support/engines.mjs', import.meta.url))};
    const [rspack, port] = process.argv.slice(2);
    const server = spawn(rspack, ['serve', '--mode', 'development', '--host', '127.0.0.1', '--port', port]);
    while (!(await fetch('http://127.0.0.1:' + port).catch(() => false))) await new Promise((go) => setTimeout(go, 100));
    const { page, close } = await openEngine('chromium');
    try {
      await page.goto('http://127.0.0.1:' + port);
      await Promise.all([page.waitForResponse('**/report'), page.click('#submit')]);
    } finally {
      server.kill();
      await close();
    }`;
  writeFileSync(path.join(cwd, 'package.json'), '{ "type": "module" }');
  writeFileSync(path.join(cwd, 'rspack.config.js'), RSPACK.replace('new rspack.SubresourceIntegrityPlugin(), ', ''));
  writeFileSync(path.join(cwd, 'visits.js'), visits);
  const args = [CLI, '--floating', '--fail', 'visits.js', bin('rspack'), await freePort()];
  const { status, stderr, reports } = await node(args, { cwd, timeout: 120_000 });
  const found = reports.map(({ site }) => `${path.basename(site.file)}:${site.line}`);
  assert.deepEqual([status, found], [1, [marksIn(fixture('rspack'))[0].place]], stderr);
  assert.doesNotMatch(stderr, /Not checked: .*pages/);
});

for (const mode of ['production', 'development']) {
  test(`Rspack in ${mode}: the line, with no map and a right integrity value`, async (context) => {
    const cwd = copyOf('common', 'rspack');
    writeFileSync(path.join(cwd, 'rspack.config.js'), RSPACK);
    await succeed(bin('rspack'), ['build', '--mode', mode], { cwd });
    const dist = path.join(cwd, 'dist');
    await assertEachClick(await openApp(context, await serveFolder(context, dist)), marksIn(fixture('rspack')));
    if (mode === 'development') return;
    const [page, script, more] = readdirSync(dist).map((name) => readFileSync(path.join(dist, name), 'utf8'));
    assert.ok(!more && page.includes(createHash('sha384').update(script).digest('base64')));
    assert.ok(!codeIn(dist).includes(path.basename(cwd)) && !script.includes('sourceMappingURL'));
  });
}

test('workerd: a tagged bundle names the line', async (context) => {
  const cwd = copyOf('common', 'workerd');
  const conditions = ['workerd', 'worker', 'browser'];
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ['src/worker.ts'],
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    sourcemap: true,
    conditions,
  });
  await succeed(process.execPath, [CLI, '--write-tags', 'dist'], { cwd });
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "app", worker = (modules = [(name = "app", esModule = embed "dist/worker.js")], compatibilityDate = "2024-01-01"))],
      sockets = [(name = "http", http = (), service = "app")],
    );`;
  writeFileSync(path.join(cwd, 'app.capnp'), config);
  const command = ['sh', '-c', `exec "$0" serve app.capnp --socket-addr "http=127.0.0.1:$1" --verbose`, bin('workerd')];
  await assertNamesEachBug(context, await startServer(context, command, { cwd }), 'workerd');
});

const [setupFiles] = blocksBySection('docs/test-runners.md').Vitest;
for (const [way, { code }] of Object.entries({ setupFiles, 'the plugin': DOCS.Vite[0] })) {
  test(`Vitest's browser mode, with ${way}`, async () => {
    const cwd = copyOf('common', 'vitest');
    writeBlock(cwd, { code: code.replace(/^.*/, '// shown.js') });
    const launchOptions = JSON.stringify({ executablePath: executableOf('chromium') });
    const config = `import { playwright } from '@vitest/browser-playwright';
      import shown from './shown.js';
      const browser = { enabled: true, headless: true, provider: playwright({ launchOptions: ${launchOptions} }), instances: [{ browser: 'chromium' }] };
      export default { ...shown, test: { ...shown.test, browser } };`;
    writeFileSync(path.join(cwd, 'vitest.config.js'), config);
    const { stdout, stderr } = await run(bin('vitest'), ['run'], { cwd, env: QUIET, timeout: 120_000 });
    assert.match(stdout, /Tests +1 passed/, stdout + stderr);
    assert.equal(siteIn(stdout + stderr), marksIn(fixture('vitest'))[0].place);
  });
}

test('pnpm 12 and node --run say when a script replaces NODE_OPTIONS, and the fix works', async () => {
  const packages = path.join(TOOLCHAINS, 'node_modules/@pnpm');
  const pnpm = path.join(packages, readdirSync(packages)[0], 'pnpm');
  const scripts = {
    lost: 'NODE_OPTIONS=--no-warnings node app.js',
    kept: 'NODE_OPTIONS="$NODE_OPTIONS --no-warnings" node app.js',
  };
  const cwd = folderWith({ 'package.json': JSON.stringify({ scripts }), 'app.js': 'Promise.reject(1);' });
  for (const command of [[pnpm, 'run'], ['node', '--run'], ['--run']]) {
    const [lost, kept] = [
      await node([CLI, ...command, 'lost'], { cwd }),
      await node([CLI, ...command, 'kept'], { cwd }),
    ];
    assert.match(lost.stderr, /the script lost sets NODE_OPTIONS.*NODE_OPTIONS="\$NODE_OPTIONS \.\.\."/);
    assert.deepEqual([kept.reports.length, kept.stderr.includes('sets NODE_OPTIONS')], [1, false]);
  }
});
