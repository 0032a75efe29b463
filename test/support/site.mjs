// Serves pages from one origin and browser.js from another, and opens them in each engine.
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { ENGINES, isAvailable, openEngine } from './engines.mjs';
import { PACKAGE, ROOT } from './run.mjs';
import { cannotRun } from './skip.mjs';
import { until } from './until.mjs';
import { assertNoOwnFailure } from './failures.mjs';

const FIXTURES = path.join(ROOT, 'test/browser/fixtures');
/** How long a report that must not come gets to come. */
const QUIET_MS = 80;

export const source = (name) => readFileSync(path.join(FIXTURES, name), 'utf8');
export const script = (name, attributes = '') => `<script src="/${name}" ${attributes}></script>`;

async function listen(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server;
}

/** Adds `load`, `tracer` and the servers' addresses to an open browser. */
export async function withSite(browser) {
  let current;
  const send = (response, file, body, headers) =>
    response
      .writeHead(200, {
        'content-type': `text/${/\.m?js$/.test(file) ? 'javascript' : 'html'}; charset=utf-8`,
        'cache-control': 'no-store',
        ...headers,
      })
      .end(body);
  const cdnServer = await listen(({ url }, response) =>
    send(
      response,
      '.js',
      readFileSync(path.join(PACKAGE, 'browser.js')),
      url.includes('no-cors') ? {} : { 'access-control-allow-origin': '*' },
    ),
  );
  const siteServer = await listen(({ url }, response) => {
    const name = url.slice(1).replace(/\?.*/, '');
    site.requests.push(name);
    const body = current.files[name] ?? (name && existsSync(path.join(FIXTURES, name)) ? source(name) : undefined);
    if (typeof body === 'function') body(response);
    else if (body === undefined) response.writeHead(404).end();
    else send(response, name, body, current.headers);
  });
  const cdn = `http://localhost:${cdnServer.address().port}`;
  const base = `http://127.0.0.1:${siteServer.address().port}`;
  const site = {
    ...browser,
    cdn,
    base,
    requests: [],
    /** The script element of browser.js, then a logger that records. */
    tracer: (attributes = 'crossorigin') =>
      `<script src="${cdn}/browser.js" data-debug ${attributes}></script>${script('logger.js')}`,
    /** Opens the HTML, and resolves with what recorder.js saw once `isDone` holds for that. */
    async load(html, isDone, { files, headers } = {}) {
      current = { files: { 'page.html': `<!doctype html>${script('recorder.js')}${html}`, ...files }, headers };
      await browser.visit(`${base}/page.html`);
      return site.seen(isDone);
    },
    async seen(isDone) {
      await until(async () => isDone(await browser.read('seen')), 'the page').catch(async (error) => {
        throw new Error(`${error.message}: ${JSON.stringify(await browser.read('seen'))}`);
      });
      await sleep(QUIET_MS);
      const seen = await browser.read('seen');
      assertNoOwnFailure(String(seen.printed));
      return seen;
    },
    async close() {
      await browser.close();
      for (const server of [cdnServer, siteServer]) server.close().closeAllConnections();
    },
  };
  return site;
}

export const reported =
  (count = 1) =>
  ({ reports }) =>
    reports.length >= count;
export const noted =
  (text) =>
  ({ notes }) =>
    notes.includes(text);

/** `define` gets an `it` whose tests get the site, and the engine's name. */
export function inEachEngine(define) {
  for (const engine of ENGINES) {
    if (!isAvailable(engine)) {
      test(engine, (context) => cannotRun(context, `${engine} is not installed`));
      continue;
    }
    describe(engine, () => {
      let site;
      before(async () => (site = await withSite(await openEngine(engine))));
      after(() => site?.close());
      define((name, body) => test(`${name} (${engine})`, () => body(site)), engine);
    });
  }
}
