// The plugin, set up as the docs say.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../../support/docs.mjs';
import { MODULES } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';
import { assertEachClick, marksIn, openApp, siteIn } from './clicks.mjs';
import {
  buildWithVite,
  codeIn,
  copyOf,
  fixture,
  serveFolder,
  serveWithVite,
  startServer,
  succeed,
} from './project.mjs';
import { request } from 'node:http';

const [config] = blocksBySection('docs/frameworks.md').Vite;
const marks = marksIn(fixture('plain'));
const placeOf = (name) => marks.find((mark) => mark.name === name).place;

function project(options = '') {
  const cwd = copyOf('common', 'plain');
  writeBlock(cwd, { code: config.code.replace('traceDangling()', `traceDangling(${options})`) });
  return cwd;
}

test('served: each report comes in the console, the terminal and the overlay', async (context) => {
  const server = await serveWithVite(context, project());
  const app = await openApp(context, server.url);
  await app.click('floating');
  const frame = await app.page.locator('vite-error-overlay .frame').textContent();
  assert.match(frame, /> +\d+ \| +call\('floating'\)/);
  await until(() => server.output.includes("call('floating')"), 'the code frame in the terminal');

  await assertEachClick(
    app,
    marks.filter(({ name }) => name !== 'floating'),
  );
  for (const { place } of marks) await until(() => server.output.includes(`${place}:`), `${place} in the terminal`);
});

test('served: a hot reload moves the line', async (context) => {
  const cwd = project();
  const app = await openApp(context, (await serveWithVite(context, cwd)).url);
  await app.page.evaluate('window.before = window.hot');
  const file = path.join(cwd, 'src/hot.js');
  writeFileSync(file, `\n\n${readFileSync(file, 'utf8')}`);
  await app.page.waitForFunction('window.before && window.before !== window.hot');
  assert.equal(
    siteIn(await app.click('hot')),
    placeOf('hot').replace(/\d+$/, (line) => +line + 2),
  );
});

test('served: takes ignore, and can do without the overlay', async (context) => {
  const server = await serveWithVite(
    context,
    project('{ overlay: false, ignore: [/^floating/, ({ count }) => count > 9] }'),
  );
  const app = await openApp(context, server.url);
  await Promise.all([app.page.waitForEvent('pageerror'), app.press('floating')]);
  await app.click('hot');
  await until(() => server.output.includes(placeOf('hot')), 'the terminal');
  assert.deepEqual([app.reports.length, await app.page.locator('vite-error-overlay').count()], [1, 0]);
});

test('built: holds nothing of ours', async () => {
  assert.doesNotMatch(codeIn(await buildWithVite(project())), /traceDangling|trace-dangling/);
});

test('built with production: names each line, with no map and no path of this machine', async (context) => {
  const cwd = project('{ production: true }');
  const dist = await buildWithVite(cwd);
  await assertEachClick(await openApp(context, await serveFolder(context, dist)), marks);
  assert.doesNotMatch(readdirSync(dist, { recursive: true }).join(), /\.map/);
  assert.ok(!codeIn(dist).includes(path.basename(cwd)) && !codeIn(dist).includes('sourceMappingURL'));
});

test('built with production: keeps the maps that were asked for', async () => {
  const dist = await buildWithVite(project('{ production: true }'), ['--sourcemap']);
  assert.match(readdirSync(dist, { recursive: true }).join(), /index-\S+\.js\.map/);
});

test('Vite 7, served and built', async (context) => {
  const vite = path.join(MODULES, '.bin/vite');
  const cwd = project('{ production: true }');
  const { url } = await startServer(context, [vite, '--host', '127.0.0.1', '--port'], { cwd });
  await assertEachClick(await openApp(context, url), marks);
  await succeed(vite, ['build'], { cwd });
  await assertEachClick(await openApp(context, await serveFolder(context, path.join(cwd, 'dist'))), marks);
});

test('a bad option is named', () =>
  assert.rejects(buildWithVite(project('{ prodution: true }')), /unknown option prodution/));

function projectWith(config, files) {
  const cwd = copyOf('common');
  const texts = {
    'vite.config.js': `import traceDangling from 'trace-dangling/vite';\nexport default ${config};`,
    ...files,
  };
  for (const [name, text] of Object.entries(texts)) writeFileSync(path.join(cwd, name), text);
  return cwd;
}

const DROP = "const start = () => { Promise.reject(new Error('dropped')); };";
const PAGE = {
  'index.html': '<button id="go"></button><script type="module" src="/main.js"></script>',
  'main.js': `${DROP}\ndocument.getElementById('go').onclick = start;`,
};

test('served: classic scripts, workers and worklets run as they do without the plugin', async (context) => {
  const cwd = projectWith('{ plugins: [traceDangling()] }', {
    'index.html':
      '<button id="go"></button><script src="/classic.js"></script><script type="module" src="/main.js"></script>',
    'classic.js': `${DROP}\nvar ran = ['classic']; document.getElementById('go').onclick = start;`,
    'worker.js': "postMessage('worker');",
    'service.js': "addEventListener('install', () => skipWaiting());",
    'worklet.js': "registerProcessor('plain', class extends AudioWorkletProcessor { process() {} });",
    'module-worklet.js':
      "export {}; registerProcessor('module', class extends AudioWorkletProcessor { process() {} });",
    'main.js': `new Worker('/worker.js').onmessage = ({ data }) => ran.push(data);
      await navigator.serviceWorker.register('/service.js');
      const audio = new OfflineAudioContext(1, 1, 44100);
      for (const file of ['/worklet.js', '/module-worklet.js']) await audio.audioWorklet.addModule(file);
      for (const name of ['plain', 'module']) new AudioWorkletNode(audio, name);
      ran.push('main');`,
  });
  const app = await openApp(context, (await serveWithVite(context, cwd)).url);
  await app.page.waitForFunction('window.ran?.length === 3');
  assert.equal(siteIn(await app.click('go')), 'classic.js:1');
});

test('served: takes ignore as a method, posts below base, and obeys allowedHosts', async (context) => {
  const options = '{ ignore(report) { return report.count > 5; } }';
  const config = `{ base: '/shop/', server: { allowedHosts: ['.shop.test'] }, plugins: [traceDangling(${options})] }`;
  const server = await serveWithVite(context, projectWith(config, PAGE));
  const app = await openApp(context, `${server.url}/shop/`);
  const [posted] = await Promise.all([app.page.waitForRequest('**/report'), app.click('go')]);
  assert.equal(new URL(posted.url()).pathname, '/shop/__trace-dangling/report');
  await until(() => server.output.includes('main.js:1:'), 'the terminal');

  const statusFor = (host) =>
    new Promise((resolve) => {
      const headers = { host, 'content-type': 'application/json' };
      request(posted.url(), { method: 'POST', headers }, ({ statusCode }) => resolve(statusCode)).end(
        posted.postData(),
      );
    });
  assert.deepEqual([await statusFor('www.shop.test'), await statusFor('other.test')], [204, 403]);
});

test('built with production: keeps the maps that an environment asked for', async () => {
  const config =
    "{ environments: { client: { build: { sourcemap: 'hidden' } } }, plugins: [traceDangling({ production: true })] }";
  assert.match(readdirSync(await buildWithVite(projectWith(config, PAGE)), { recursive: true }).join(), /\.js\.map/);
});

test('a library keeps its tags, and neither imports nor starts the runtime', async () => {
  const build =
    "{ lib: { entry: 'main.js', formats: ['es'], fileName: 'lib' }, rollupOptions: { external: [/^[^./]/] } }";
  const cwd = projectWith(`{ build: ${build}, plugins: [traceDangling({ production: true })] }`, {
    'main.js': `export ${DROP}`,
  });
  const code = codeIn(await buildWithVite(cwd));
  assert.match(code, /\$traceDangling\$/);
  assert.doesNotMatch(code, /import|trace-dangling/);
});
