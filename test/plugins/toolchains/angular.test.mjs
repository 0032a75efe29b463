// A real Angular application, set up as the docs say, with and without zone.js.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { marksIn, openApp, siteIn } from '../frameworks/clicks.mjs';
import { serveFolder, startServer, succeed } from '../frameworks/project.mjs';
import { writeTags } from '../../support/run.mjs';
import { bin, copyOf, DOCS, fixture } from './project.mjs';

const MARKS = marksIn(fixture('angular'));
const SET_UP = JSON.parse(DOCS.Angular[0].code.replace(/^\/\/.*/, ''));
/** How long change detection gets to follow an error. */
const QUIET_MS = 200;

/** `choose` gets the docs' list of polyfills. */
function project(choose) {
  const cwd = copyOf('angular');
  const file = path.join(cwd, 'angular.json');
  const workspace = JSON.parse(readFileSync(file, 'utf8'));
  for (const [name, settings] of Object.entries(workspace.projects.shop.architect.build.configurations)) {
    Object.assign(settings, SET_UP[name], { polyfills: choose(SET_UP[name].polyfills) });
  }
  writeFileSync(file, JSON.stringify(workspace));
  return { cwd };
}

const WAYS = {
  async 'ng build'(context, options, isTraced) {
    await succeed(bin('ng'), ['build'], options);
    if (isTraced) assert.equal((await writeTags(options.cwd, 'dist')).status, 0);
    return serveFolder(context, path.join(options.cwd, 'dist/shop/browser'));
  },
  async 'ng serve'(context, options) {
    return (await startServer(context, [bin('ng'), 'serve', '--host', '127.0.0.1', '--port'], options)).url;
  },
};

/** Clicks each button. Gives what the application did, and the line that each report names. */
async function use(context, url, isTraced) {
  const app = await openApp(context, url);
  await app.page.waitForFunction("document.title === 'ready'", undefined, { timeout: 60_000 });
  await app.press('caught');
  await app.page.waitForFunction("notes.includes('caught')");
  const sites = {};
  for (const { name } of MARKS) {
    if (isTraced) sites[name] = siteIn(await app.click(name));
    else await app.press(name);
    await app.page.waitForFunction(`notes.includes('ErrorHandler: ${name} was refused')`);
    await sleep(QUIET_MS);
  }
  assert.equal(app.reports.length, isTraced ? MARKS.length : 0);
  return { sites, notes: await app.page.evaluate('notes') };
}

const ZONES = {
  'after zone.js': (polyfills) => polyfills,
  'before zone.js': (polyfills) => polyfills.toReversed(),
  'without zone.js': (polyfills) => polyfills.slice(1),
};

for (const [way, serve] of Object.entries(WAYS)) {
  const untraced = new Map();
  for (const [zone, choose] of Object.entries(ZONES)) {
    test(`${way}, ${zone}`, async (context) => {
      const others = choose(['zone.js', '']).filter(Boolean);
      if (!untraced.has(others.length)) {
        const url = await serve(
          context,
          project(() => others),
        );
        untraced.set(others.length, (await use(context, url, false)).notes);
      }
      const { sites, notes } = await use(context, await serve(context, project(choose), true), true);
      assert.deepEqual(notes, untraced.get(others.length));
      assert.deepEqual(sites, Object.fromEntries(MARKS.map(({ name, place }) => [name, place])));
    });
  }
}
