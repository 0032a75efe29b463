// Bundlers that have no plugin, with their default settings and the commands that the docs show.
import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import Metro from 'metro';
import { assertEachClick, marksIn, openApp } from '../frameworks/clicks.mjs';
import { serveFolder, succeed } from '../frameworks/project.mjs';
import { folderWith, node, writeTags } from '../../support/run.mjs';
import { bin, copyOf, DOCS, fixture, TOOLCHAINS } from './project.mjs';

const COMMANDS = DOCS['Rollup, Parcel and esbuild'][0].code.trim().split('\n');
const PAGE = '<button id="order"></button><script type="module" src="main.js"></script>';

function projectWith(main) {
  const cwd = copyOf('plain');
  writeFileSync(path.join(cwd, 'main.js'), main);
  // Parcel takes the nearest lock file for the project's root.
  writeFileSync(path.join(cwd, 'package-lock.json'), '{}');
  return cwd;
}

async function build(command, cwd) {
  const [, tool, ...args] = command.split(' ');
  assert.doesNotMatch(await succeed(bin(tool), args, { cwd }), /\(!\)|warning/i);
}

for (const command of COMMANDS) {
  for (const entry of ['register', 'tags']) {
    test(`${command}, with ${entry}`, async (context) => {
      const cwd = projectWith(`import 'trace-dangling/${entry}';
        import { setLogger } from 'trace-dangling${entry === 'tags' ? '/tags' : ''}';
        import { order } from './shop.js';
        setLogger((message) => console.log(message));
        document.querySelector('#order').onclick = order;
        globalThis.order = order;`);
      await build(command, cwd);
      if (entry === 'tags') assert.equal((await writeTags(cwd, 'dist')).status, 0);
      writeFileSync(path.join(cwd, 'dist/index.html'), PAGE);
      const app = await openApp(context, await serveFolder(context, path.join(cwd, 'dist')));
      await assertEachClick(app, marksIn(fixture('plain')));
    });
  }
}

for (const format of ['es', 'cjs']) {
  const file = format === 'es' ? 'server.mjs' : 'server.cjs';
  async function serverWith(entry) {
    const cwd = projectWith(`import 'trace-dangling/${entry}';\nPromise.reject(new Error('refused'));`);
    await build(`npx rollup main.js --plugin node-resolve --sourcemap inline --format ${format} --file ${file}`, cwd);
    if (entry === 'tags') await writeTags(cwd, file);
    const elsewhere = folderWith();
    copyFileSync(path.join(cwd, file), path.join(elsewhere, file));
    return { cwd, elsewhere };
  }

  test(`a server that Rollup built as ${format} traces from tags, with no package installed`, async () => {
    const { status, reports } = await node([file], { cwd: (await serverWith('tags')).elsewhere });
    assert.deepEqual([status, reports.map(({ site }) => site.line)], [1, [2]]);
  });

  test(`with register, one built as ${format} loads the installed package, or says what to set`, async () => {
    const { cwd, elsewhere } = await serverWith('register');
    const { status, reports } = await node([file], { cwd });
    assert.deepEqual([status, reports.map(({ site }) => site.line)], [1, [2]]);
    const alone = await node([file], { cwd: elsewhere });
    assert.equal(alone.status, 1);
    assert.match(alone.stderr, /exportConditions: \['node'\][^]*refused/);
  });
}

for (const readsExports of [true, false]) {
  test(`Metro builds ${readsExports ? 'with' : 'without'} package exports, and the app says once that it is untraced`, async () => {
    const cwd = projectWith(`require('trace-dangling/register');
      require('trace-dangling/tags').setLogger(() => {});
      require('trace-dangling').register();
      console.log('started');`);
    // These two settings are React Native's.
    const resolver = {
      resolverMainFields: ['react-native', 'browser', 'main'],
      unstable_conditionNames: ['react-native'],
      unstable_enablePackageExports: readsExports,
      useWatchman: false,
    };
    const watchFolders = [
      cwd,
      ...['trace-dangling', 'metro-runtime'].map((name) => path.join(TOOLCHAINS, 'node_modules', name)),
    ];
    const settings = {
      projectRoot: cwd,
      watchFolders,
      resolver,
      maxWorkers: 1,
      cacheStores: [],
      reporter: { update() {} },
    };
    const config = Metro.mergeConfig(await Metro.loadConfig({ cwd }), settings);
    const { code } = await Metro.runBuild(config, { entry: 'main.js', platform: 'android', minify: false });
    const printed = [];
    runInNewContext(code, { console: { log: (text) => printed.push(text), warn: (text) => printed.push(text) } });
    assert.deepEqual(printed, ['trace-dangling: React Native is not supported, so this app runs untraced.', 'started']);
  });
}
