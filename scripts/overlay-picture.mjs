// Takes docs/overlay.png: Vite's overlay for examples/app.js.
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { installBrowsers } from './install-browsers.mjs';
import { installForTests, ROOT } from './set-up.mjs';

await installForTests();
installBrowsers(['chromium']);
const { openEngine } = await import('../test/support/engines.mjs');
const { folderWith } = await import('../test/support/run.mjs');
const requireForTests = createRequire(path.join(ROOT, 'test/'));
const { createServer } = await import(pathToFileURL(requireForTests.resolve('vite')));

const root = folderWith({ 'package.json': '{}', 'index.html': '<script type="module" src="/app.js"></script>' });
cpSync(path.join(ROOT, 'examples/app.js'), path.join(root, 'app.js'));
const plugins = [requireForTests('trace-dangling/vite')()];
const server = await createServer({
  root,
  plugins,
  configFile: false,
  logLevel: 'silent',
  server: { host: '127.0.0.1' },
});
await server.listen();

const { page, close } = await openEngine('chromium');
try {
  await page.setViewportSize({ width: 1000, height: 600 });
  await page.goto(server.resolvedUrls.local[0]);
  // The picture shows the project at /app, as the README's output does.
  await page
    .locator('vite-error-overlay .file-link')
    .evaluate((link, folder) => (link.textContent = link.textContent.replace(folder, '/app')), root);
  await page.locator('vite-error-overlay .window').screenshot({ path: path.join(ROOT, 'docs/overlay.png') });
} finally {
  await close();
  await server.close();
}
