// The plugin, set up as the docs say.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../support/docs.mjs';
import { MODULES } from '../support/run.mjs';
import { until } from '../support/until.mjs';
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
