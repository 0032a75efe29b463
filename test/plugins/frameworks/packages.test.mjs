// The option `packages` in each plugin. The package drops a promise of its own, and the application is innocent.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { folderWith } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';
import { openApp } from './clicks.mjs';
import { bin, copyOf, serveFolder, serveWithVite, startServer, succeed } from './project.mjs';

const FLUSH = "async function flush() {\n  await fetch('data:,');\n  throw new Error('refused');\n}\n";
const PACKAGES = {
  'package.json': '{}',
  'node_modules/modern/package.json': '{ "name": "modern", "type": "module", "exports": "./index.js" }',
  'node_modules/modern/index.js': `${FLUSH}export function record() {\n  flush();\n}`,
  'node_modules/classic/package.json': '{ "name": "classic" }',
  'node_modules/classic/index.js': `${FLUSH}exports.record = function () {\n  flush();\n};`,
};
const IMPORTS = "import * as modern from 'modern'; import classic from 'classic';";
const PAGE = {
  'index.html':
    '<button id="modern"></button><button id="classic"></button><script type="module" src="/main.js"></script>',
  'main.js': `${IMPORTS}
    document.querySelector('#modern').onclick = () => void modern.record();
    document.querySelector('#classic').onclick = () => void classic.record();
    document.title = 'ready';`,
};

function projectWith(files) {
  const cwd = copyOf();
  cpSync(folderWith({ ...PACKAGES, ...files }), cwd, { recursive: true });
  return cwd;
}

const lineIn = (name) =>
  new RegExp(`Left unhandled at: =+\\s+node_modules/${name}/index.js:6:3\\s+Here the package ${name} `);

/** The others must get no line. */
async function assertNames(context, url, tagged) {
  const app = await openApp(context, url);
  await app.page.waitForFunction("document.title === 'ready'");
  for (const name of ['modern', 'classic']) {
    assert.match(await app.click(name), tagged.includes(name) ? lineIn(name) : /The line at fault is unknown/);
  }
}

for (const packages of [true, ['classic', 'absent']]) {
  const options = JSON.stringify({ production: true, debug: true, packages });
  const tagged = packages === true ? ['modern', 'classic'] : packages;
  const assertWarns = (output) =>
    assert.deepEqual(output.match(/packages names \w+/g), packages === true ? null : ['packages names absent']);
  const withVite = () =>
    projectWith({
      ...PAGE,
      'vite.config.mjs': `import trace from 'trace-dangling/vite'; export default { plugins: [trace(${options})] };`,
    });

  test(`Vite, served, with ${packages}`, async (context) => {
    await assertNames(context, (await serveWithVite(context, withVite())).url, tagged);
  });

  test(`Vite, built, with ${packages}`, async (context) => {
    const cwd = withVite();
    assertWarns(await succeed(bin('vite'), ['build'], { cwd }));
    await assertNames(context, await serveFolder(context, path.join(cwd, 'dist')), tagged);
  });

  test(`webpack, with ${packages}`, async (context) => {
    const cwd = projectWith({
      'main.js': PAGE['main.js'],
      'dist/index.html': PAGE['index.html'],
      'webpack.config.js': `module.exports = { entry: './main.js', plugins: [require('trace-dangling/webpack')(${options})] };`,
    });
    assertWarns(await succeed(bin('webpack'), ['--mode=production'], { cwd }));
    await assertNames(context, await serveFolder(context, path.join(cwd, 'dist')), tagged);
  });
}

for (const flags of [[], ['--webpack']]) {
  test(`next build ${flags}, with the variable`, async (context) => {
    const cwd = projectWith({
      'next.config.js': `const { withTraceDangling } = require('trace-dangling/next');
        module.exports = withTraceDangling({}, { production: true, policy: 'warn' });`,
      'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
      'app/api/route.js': `${IMPORTS} export const POST = () => (classic.record(), new Response());`,
      'app/page.js': `'use client'; ${IMPORTS} import { useEffect } from 'react';
        export default function Page() {
          useEffect(() => void (document.title = 'ready'));
          return <><button id="modern" onClick={modern.record} /><button id="classic" onClick={classic.record} /></>;
        }`,
    });
    await succeed(bin('next'), ['build', ...flags], { cwd, env: { TRACE_DANGLING_PACKAGES: 'classic,modern' } });
    const server = await startServer(context, [bin('next'), 'start', '--hostname', '127.0.0.1', '--port'], { cwd });
    await assertNames(context, server.url, ['modern', 'classic']);
    await fetch(`${server.url}/api`, { method: 'POST' });
    await until(() => /Left unhandled at.*\n.*\n.*\n/.test(server.output), 'the server’s report');
    assert.match(server.output, lineIn('classic'));
  });
}
