// Tagged pages, with browser-tags.js and with browser.js.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { assertBlames, markIn } from '../support/marks.mjs';
import { fixturesOf, folderWith, MODULES, PACKAGE, writeTags } from '../support/run.mjs';
import { assertEvents, EVENTS, recipeFiles } from '../support/sentry.mjs';
import { inEachEngine, reported, script, source } from '../support/site.mjs';

const RUNTIME = script('browser-tags.js') + script('logger.js');
const ASYNC = 'async-missing-await.js';
/** No browser shows where this promise is made, and it leaves nothing to infer from. */
const HIDDEN =
  "const failure = new Error('full');\nasync function save() { await null; throw failure; }\nsave(); // DANGLING";
/** The second transition makes the browser reject a promise of the first. */
const TRANSITIONS = 'document.startViewTransition(() => {});\ndocument.startViewTransition(() => {});';

const pages = Object.fromEntries(
  readdirSync(fixturesOf(import.meta.url, 'pages')()).map((name) => [name, source(`pages/${name}`)]),
);
const marked = Object.keys(pages).filter((name) => markIn(pages[name]));
const files = await tagged(
  folderWith({ ...pages, 'hidden.js': HIDDEN, 'transitions.js': TRANSITIONS, 'package.json': '{}' }),
  '.',
);
files['browser-tags.js'] = readFileSync(path.join(PACKAGE, 'browser-tags.js'));

async function tagged(cwd, folder) {
  await writeTags(cwd, folder);
  const names = readdirSync(path.join(cwd, folder)).filter((name) => name.endsWith('.js'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(path.join(cwd, folder, name))]));
}

function bundleWithSentry() {
  const cwd = folderWith(recipeFiles('page'));
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  buildSync({
    absWorkingDir: cwd,
    entryPoints: ['main.mjs'],
    outdir: 'dist',
    bundle: true,
    minify: true,
    sourcemap: true,
  });
  return tagged(cwd, 'dist');
}
const withSentry = await bundleWithSentry();

inEachEngine((it) => {
  it('tags alone name the line of each page, and fetch nothing', async (site) => {
    for (const name of marked) {
      site.requests.length = 0;
      const { reports, printed } = await site.load(RUNTIME + script(name), reported(), { files });
      assertBlames(reports, name, pages[name]);
      assert.deepEqual([printed, site.requests.filter((one) => one.startsWith(name))], [[], [name]]);
    }
  });

  it('a promise that the platform made is not put down to a package', async (site) => {
    const [{ site: line, notes }] = (await site.load(RUNTIME + script('transitions.js'), reported(), { files }))
      .reports;
    assert.equal(line, undefined);
    assert.match(notes.join(), /The platform made its error/);
    assert.doesNotMatch(notes.join(), /package/);
  });

  it('Promise is left alone', async (site) => {
    const check =
      'note(Promise === before[0], Promise.prototype.then === before[1], (async () => {})().constructor === Promise)';
    const page = `<script>before = [Promise, Promise.prototype.then]</script>${RUNTIME}<script>${check}</script>`;
    assert.deepEqual((await site.load(page, ({ notes }) => notes.length, { files })).notes, ['true true true']);
  });

  it('a worker gets its line', async (site) => {
    const worker = `importScripts('/browser-tags.js');
      setTraceUnhandledLogger((_, { site, pattern }) => postMessage({ site, pattern }));
      importScripts('/${ASYNC}');`;
    const page = `<script>new Worker('/worker.js').onmessage = ({ data }) => seen.reports.push(data)</script>`;
    const { reports } = await site.load(page, reported(), { files: { ...files, 'worker.js': worker } });
    assertBlames(reports, ASYNC, pages[ASYNC]);
  });

  it('browser.js uses tags in place of inference, with or without browser-tags.js', async (site) => {
    for (const head of [site.tracer(), RUNTIME + site.tracer(), site.tracer() + RUNTIME]) {
      const { reports } = await site.load(head + script('hidden.js'), reported(), { files });
      assert.deepEqual(
        reports.map(({ site, inferred }) => [path.basename(site.file), site.line, inferred]),
        [['hidden.js', 3, false]],
      );
    }
  });

  it('an option that needs hooks says so', async (site) => {
    const page = script('browser-tags.js', 'data-swallowed');
    const { printed } = await site.load(page, (seen) => seen.printed.length, { files });
    assert.match(printed.join(), /swallowed does nothing with tags alone/);
  });

  it('the recipe for Sentry gives one event for each rejection, grouped by its site', async (site) => {
    const { notes } = await site.load(script('main.js'), (seen) => seen.notes.length >= EVENTS, { files: withSentry });
    assertEvents(notes);
  });
});
