// The first report in a page that holds a large library: how long it takes, and how long it holds the page up.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { installBrowsers } from '../scripts/install-browsers.mjs';
import { openEngine } from '../test/support/engines.mjs';
import { interleave, printTable } from './rounds.mjs';
import { fileAt, requireForTests } from './subjects.mjs';

/** Each page defines `drop`, whose one line leaves a promise of the library's unhandled. */
const PAGES = {
  'Swagger UI': {
    library: '/node_modules/swagger-ui-dist/swagger-ui-bundle.js',
    code: `const ui = SwaggerUIBundle({ spec: { openapi: '3.0.0', info: { title: 'a' }, paths: {} }, dom_id: '#app' });
      window.drop = () => { ui.fn.fetch({ url: '/missing' }); };`,
  },
  Monaco: {
    library: '/node_modules/monaco-editor/min/vs/loader.js',
    code: `require.config({ paths: { vs: '/node_modules/monaco-editor/min/vs' } });
      require(['vs/editor/editor.main'], () => {
        const editor = monaco.editor.create(document.getElementById('app'));
        window.drop = () => { monaco.editor.colorize(editor.getValue().missing, 'plaintext', {}); };
      });`,
  },
};
const SUBJECTS = ['trace-dangling', 'trace-unhandled'];

function contentAt(url) {
  const [, subject, name, file] = decodeURIComponent(url).split('/');
  const page = PAGES[name];
  if (!page) return existsSync(fileAt(`.${url}`)) && readFileSync(fileAt(`.${url}`));
  if (file === 'tracer.js') return readFileSync(requireForTests.resolve(`${subject}/browser.js`));
  if (file === 'app.js') return page.code;
  const scripts = ['tracer.js', page.library, 'app.js'].map((src) => `<script src="${src}"></script>`);
  return `<!doctype html><meta charset="utf-8"><div id="app" style="height: 300px"></div>${scripts.join('')}`;
}

/** Runs in the page. A message that is sent to itself again and again shows how long each other task took. */
const FIRST_REPORT = `new Promise((resolve) => {
  const { port1, port2 } = new MessageChannel();
  const start = performance.now();
  let [last, longest, result] = [start, 0];
  setTraceUnhandledLogger((_, report) => (result ??= { total: performance.now() - start, site: report?.site }));
  port1.onmessage = () => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
    if (result && last > start + result.total + 500) resolve({ ...result, longest });
    else port2.postMessage(0);
  };
  port2.postMessage(0);
  drop();
})`;

export async function measure() {
  installBrowsers(['chromium']);
  const server = createServer(({ url }, response) => {
    const content = contentAt(url);
    response.writeHead(content ? 200 : 404, {
      'content-type': `text/${/\.css$/.test(url) ? 'css' : url.endsWith('/') ? 'html' : 'javascript'}`,
    });
    response.end(content || '');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const columns = {};
  try {
    for (const name of Object.keys(PAGES)) {
      const runs = [];
      const address = (subject) => `http://127.0.0.1:${server.address().port}/${subject}/${name}/`;
      columns[`${name}: until the report`] = await interleave(SUBJECTS, 3, async (subject) => {
        runs.push({ subject, ...(await firstReportAt(address(subject))) });
        return runs.at(-1).total;
      });
      const shortestOf = (subject) =>
        Math.min(...runs.filter((run) => run.subject === subject).map(({ longest }) => longest));
      columns[`${name}: longest task`] = Object.fromEntries(SUBJECTS.map((subject) => [subject, shortestOf(subject)]));
      const { site } = runs.find(({ subject }) => subject === SUBJECTS[0]);
      console.log(`${name}: the site is ${site ? `${site.file.split('/').at(-1)}:${site.line}` : 'unknown'}`);
    }
  } finally {
    server.close().closeAllConnections();
  }
  printTable('First report, ms', columns, (time) => time.toFixed(0));
}

/** A new browser each time, so that nothing is compiled or cached yet. */
async function firstReportAt(url) {
  const { page, close } = await openEngine('chromium');
  try {
    await page.goto(url);
    await page.waitForFunction('window.drop');
    await page.waitForTimeout(1000);
    return await page.evaluate(FIRST_REPORT);
  } finally {
    await close();
  }
}
