// The ways that browser.js gets into a page, and out again.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { assertBlames } from '../support/marks.mjs';
import { MODULES } from '../support/run.mjs';
import { inEachEngine, noted, reported, script, source } from '../support/site.mjs';

const ASYNC = 'pages/async-missing-await.js';
const THEN = 'pages/shared-error-then.js';
const FETCH = 'pages/fetch-bad-url.js';
const blames = (site, { reports }, name) => assertBlames(reports, `${site.base}/${name}`, source(name));
const texts = ({ printed }) => printed.map((values) => values.at(-1));
const library = (file) => readFileSync(path.join(MODULES, file), 'utf8');

inEachEngine((it) => {
  it('floating says that it needs a plugin', async (site) => {
    const { printed } = await site.load(site.tracer('crossorigin data-floating'), (seen) => seen.printed.length);
    assert.match(printed.join(), /floating does nothing here/);
  });

  it('sets two globals, and unregister undoes every patch', async (site) => {
    const { notes } = await site.load(
      `${script('snapshot.js')}<script src="${site.cdn}/browser.js"></script><script>compare()</script>`,
      ({ notes }) => notes.length,
    );
    assert.deepEqual(notes, ['patched true', 'left setTraceUnhandledLogger,traceDangling']);
  });

  it('calls no built-in that the page has replaced, while the page runs', async (site) => {
    const { notes } = await site.load(site.tracer() + script('watches-built-ins.js'), ({ notes }) => notes.length);
    assert.deepEqual(notes, ['called ']);
  });

  it('loading twice is harmless', async (site) => {
    for (const [first, second] of [
      ['crossorigin', 'crossorigin'],
      ['', ''],
      ['crossorigin', ''],
    ]) {
      const seen = await site.load(
        `${site.tracer(first)}<script src="${site.cdn}/browser.js" ${second}></script>${script(FETCH)}`,
        reported(),
      );
      blames(site, seen, FETCH);
      assert.deepEqual([seen.events, seen.printed], [1, []]);
    }
  });

  it('a script that stays muted loses no event, and says once how to fix the element', async (site) => {
    const element = `<script src="${site.cdn}/browser.js?no-cors"></script>${script('logger.js')}`;
    const names = [FETCH, 'pages/executor-throws-string.js', THEN];
    const page = names.map((name) => script(name)).join('');
    const plain = await site.load(page, ({ events }) => events >= 3);
    const seen = await site.load(element + page, reported(3));
    assert.equal(seen.events, plain.events);
    assert.equal(texts(seen).filter((text) => text.includes('crossorigin="anonymous"')).length, 1);
    blames(site, { reports: seen.reports.filter(({ site: at }) => at?.file.endsWith(THEN)) }, THEN);
  });

  it('the default logger prints full URLs, and never formats the page’s text', async (site) => {
    const { printed } = await site.load(
      `<script src="${site.cdn}/browser.js"></script>\n<script>Promise.reject(new Error('%c%s'))</script>`,
      (seen) => seen.printed.length,
    );
    const [[format, text]] = printed;
    assert.equal(format, '%s');
    assert.match(text, new RegExp(`Error: %c%s\n[^]*Left unhandled at: =+\n +${site.base}/page.html:2:17\n`));
  });

  it('works in an iframe', async (site) => {
    const files = { 'frame.html': `<script>window.seen = parent.seen</script>${site.tracer('')}${script(ASYNC)}` };
    blames(site, await site.load(`${site.tracer()}<iframe src="/frame.html"></iframe>`, reported(), { files }), ASYNC);
  });

  it('works in a worker', async (site) => {
    const start = `<script>new Worker('/worker.js', { type: document.title }).onmessage = ({ data }) => seen.reports.push(data)</script>`;
    const logger = 'setTraceUnhandledLogger((_, { site, pattern }) => postMessage({ site, pattern }));';
    const own = { 'browser.js': library('trace-dangling/browser.js') };
    for (const [type, name, worker] of [
      ['classic', FETCH, `importScripts('/browser.js'); ${logger} importScripts('/${FETCH}');`],
      ['classic', ASYNC, `importScripts('${site.cdn}/browser.js'); ${logger} importScripts('/${ASYNC}');`],
      ['module', ASYNC, `import '${site.cdn}/browser.js'; import '/${ASYNC}'; ${logger}`],
    ]) {
      blames(
        site,
        await site.load(`<title>${type}</title>${start}`, reported(), { files: { ...own, 'worker.js': worker } }),
        name,
      );
    }
  });

  const NEIGHBOURS = {
    'core-js': library('core-js-bundle/minified.js'),
    'zone.js': library('zone.js/bundles/zone.umd.min.js'),
  };
  for (const [neighbour, code] of Object.entries(NEIGHBOURS)) {
    it(`works before and after ${neighbour}`, async (site) => {
      const files = { 'node_modules/neighbour/index.js': code };
      const other = script('node_modules/neighbour/index.js');
      for (const name of [THEN, ASYNC]) {
        const page = script('pages/quiet-page.js') + script(name);
        const plain = await site.load(other + page, ({ events, printed }) => events + printed.length, { files });
        for (const head of [site.tracer() + other, other + site.tracer()]) {
          const seen = await site.load(head + page, reported(), { files });
          assert.deepEqual(
            [seen.events, seen.notes, seen.printed.length, seen.reports.length],
            [plain.events, plain.notes, plain.printed.length, 1],
          );
          if (neighbour === 'zone.js' && !seen.reports[0].site) assert.match(seen.reports[0].message, /zone\.js/);
          else blames(site, seen, name);
        }
      }
    });
  }

  it('works before and after Sentry', async (site) => {
    const { buildSync } = await import('esbuild');
    const contents = `import { init } from '@sentry/browser';
      init({ dsn: 'http://key@127.0.0.1/1', beforeSend: (event) => (note('sentry', event.exception.values.length), null), transport: () => ({ send: async () => ({}), flush: async () => true }) });`;
    const files = {
      'node_modules/sentry/index.js': buildSync({
        stdin: { contents, resolveDir: MODULES },
        bundle: true,
        minify: true,
        write: false,
      }).outputFiles[0].text,
    };
    const other = script('node_modules/sentry/index.js');
    for (const name of [FETCH, ASYNC]) {
      const plain = await site.load(other + script(name), noted('sentry 1'), { files });
      for (const head of [site.tracer() + other, other + site.tracer()]) {
        const seen = await site.load(head + script(name), reported(), { files });
        assert.deepEqual([seen.events, seen.notes], [plain.events, plain.notes]);
        blames(site, seen, name);
      }
    }
  });

  it('bluebird and creed get one report each', async (site) => {
    const files = {
      'bluebird.js': library('bluebird/js/browser/bluebird.js'),
      'creed.js': library('creed/dist/creed.js'),
    };
    for (const name of ['bluebird', 'creed']) {
      const seen = await site.load(site.tracer() + script(`${name}.js`) + script(`uses-${name}.js`), reported(), {
        files,
      });
      assert.deepEqual(
        seen.reports.map(({ description }) => description),
        ['Error: gone'],
      );
      assert.ok(!seen.reports[0].site || seen.reports[0].site.line === 3, seen.reports[0].message);
    }
  });

  it('wraps the promise-returning methods of the platform', async (site) => {
    const { notes } = await site.load(
      `${script('probe.js')}${site.tracer()}<script>probe()</script>`,
      ({ notes }) => notes.length,
    );
    assert.deepEqual(notes, ['fetch true', 'missed ']);
  });
});
