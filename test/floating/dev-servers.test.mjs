// `floating` in pages: under a dev server, and under the CLI with Playwright's fixture.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { openApp } from '../plugins/frameworks/clicks.mjs';
import { bin, codeIn, QUIET, serveFolder, startServer, succeed } from '../plugins/frameworks/project.mjs';
import { executableOf, freePort } from '../support/engines.mjs';
import { CLI, node } from '../support/run.mjs';
import { until } from '../support/until.mjs';
import { projectOf } from '../plugins/hosts/twins.mjs';

const APP = {
  'api.js': `export async function save() { await fetch('/'); }
    export async function guarded() { try { await save(); } catch (error) { console.log(error); } }`,
  'main.js': `import { guarded, save } from './api.js';
    document.getElementById('go').onclick = function submit() {
      save();
      void save(); save().catch(console.log); guarded();
      save(); // trace-dangling-ignore: on purpose
      document.title = 'done';
    };`,
};
const pageWith = (script) => `<link rel="icon" href="data:,"><button id="go">Go</button>${script}`;
const VITE = { ...APP, 'index.html': pageWith('<script type="module" src="/main.js"></script>') };
const viteConfig = (options) => ({
  'vite.config.mjs': `import traceDangling from 'trace-dangling/vite'; export default { plugins: [traceDangling(${options})] };`,
});

const DEV_SERVERS = {
  Vite: {
    files: { ...VITE, ...viteConfig('{ floating: true, production: true }') },
    serve: [bin('vite'), '--host', '127.0.0.1', '--port'],
    build: [bin('vite'), 'build'],
  },
  webpack: {
    files: {
      ...APP,
      'public/index.html': pageWith('<script src="/main.js"></script>'),
      'webpack.config.js':
        "module.exports = { entry: './main.js', plugins: [require('trace-dangling/webpack')({ floating: true, production: true })] };",
    },
    serve: [bin('webpack'), 'serve', '--mode', 'development', '--host', '127.0.0.1', '--port'],
    build: [bin('webpack'), '--mode', 'production'],
  },
};

for (const [name, { files, serve, build }] of Object.entries(DEV_SERVERS)) {
  test(`${name}: a finding shows in the console and the terminal, with no overlay, and never in production`, async (context) => {
    const cwd = projectOf('newest', files);
    const server = await startServer(context, serve, { cwd });
    const { page, press } = await openApp(context, server.url);
    const printed = [];
    page.on('console', (message) => message.type() === 'error' && printed.push(message.text()));
    await press('go');
    await until(() => /FloatingPromiseWarning[^]*main\.js:3:7/.test(server.output), 'the terminal');
    assert.deepEqual(
      printed.map((text) => /main\.js:\d+/.exec(text)?.[0]),
      ['main.js:3'],
    );
    assert.equal(await page.locator('vite-error-overlay, iframe').count(), 0);

    await succeed(build[0], build.slice(1), { cwd });
    assert.doesNotMatch(codeIn(path.join(cwd, 'dist')), /floating\.enter|isSuppressed\\?":/);
  });
}

test('under the CLI, pages and Playwright’s own assertions join one summary and one baseline', async (context) => {
  const port = await freePort();
  const untagged = await serveFolder(context, projectOf('newest', { 'index.html': pageWith('') }));
  const config = {
    webServer: { command: `${bin('vite')} --host 127.0.0.1 --port ${port}`, port },
    use: { baseURL: `http://127.0.0.1:${port}`, launchOptions: { executablePath: executableOf('chromium') } },
  };
  const spec = `import { expect, test } from 'trace-dangling/playwright';
    test('saves', async ({ page }) => {
      await page.goto('/');
      expect(page.locator('#go')).toBeVisible();
      const sent = page.waitForRequest('**/');
      await page.click('#go');
      await sent;
      await expect(page).toHaveTitle('done');
    });
    test('another site', ({ page }) => page.goto('${untagged}'));`;
  const cwd = projectOf('newest', {
    ...VITE,
    ...viteConfig(''),
    'playwright.config.mjs': `export default ${JSON.stringify(config)};`,
    'page.spec.mjs': spec,
  });
  const gate = (...flags) =>
    node([CLI, '--floating', '--fail', ...flags, bin('playwright'), 'test'], { cwd, env: QUIET, timeout: 120_000 });

  const { status, stdout, stderr, reports } = await gate();
  assert.match(stdout, /2 passed/, stderr);
  assert.deepEqual(
    [status, stderr.match(/(?<=^ {2})\S+:\d+(?=:\d+ )/gm)],
    [1, ['main.js:3', 'page.spec.mjs:4']],
    stderr,
  );
  assert.ok(stderr.includes(`Not checked: pages from ${untagged},`) && !stderr.includes(`:${port}`), stderr);
  assert.deepEqual(
    reports.map(({ key }) => key.split(' > ')[0]),
    ['main.js', 'page.spec.mjs'],
  );
  await gate('--update-baseline');
  assert.equal((await gate()).status, 0);
});

test('a handler that React calls for an event is a finding, as it is in a test under Node', async (context) => {
  const main = `import { createRoot } from 'react-dom/client';
    import { useCallback } from 'react';
    import { guarded, save } from './api.js';
    async function submit() { await save(); }
    async function helper() { await save(); }
    const Button = (props) => <button {...props} />;
    function App() {
      const remembered = useCallback(async () => { await save(); }, []);
      return <>
        <button id="a" onClick={async () => { await save(); }} />
        <button id="b" onClick={submit} />
        <button id="c" onClick={() => save()} />
        <Button id="d" onClick={remembered} />
        <button id="unused" onClick={helper} />
        <button id="e" onClick={() => helper().catch(console.log)} />
        <button id="f" onClick={guarded} />
        <button id="g" onClick={() => guarded()} />
      </>;
    }
    createRoot(document.getElementById('root')).render(<App />);`;
  const cwd = projectOf('newest', {
    ...APP,
    ...viteConfig('{ floating: true }'),
    'main.jsx': main,
    'index.html': pageWith('<div id="root"></div><script type="module" src="/main.jsx"></script>'),
  });
  const server = await startServer(context, DEV_SERVERS.Vite.serve, { cwd });
  const { press } = await openApp(context, server.url);
  for (const name of 'efgabcd') await press(name);
  const lines = () => [...server.output.matchAll(/Left floating at: =+\s+main\.jsx:(\d+)/g)].map(([, line]) => +line);
  await until(() => lines().length >= 4, 'the terminal').catch(() => assert.fail(server.output));
  assert.deepEqual(
    lines().sort((one, other) => one - other),
    [4, 8, 10, 12],
  );
});
