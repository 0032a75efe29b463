// Builds with Vite, traced against untraced. Each row's page is served, and logs `done` when it has finished.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { serveFolder, succeed } from '../frameworks/project.mjs';
import { MODULES, node } from '../../support/run.mjs';
import { assertTwins, DROP, EXEMPT, filesIn, projectOf, SUITE_OF, visit } from './twins.mjs';

const PAGE = '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>';
const DONE = "setTimeout(() => console.log('done'), 200);\n";
const WITH_SERVICE =
  "build: { rollupOptions: { input: ['index.html', 'sw.js'], output: { entryFileNames: '[name].js' } } }";
const REGISTERS = "navigator.serviceWorker.register('/sw.js').then(() => console.log('done'));";

const ROWS = {
  'compiled code gets its line, and no map is written': {
    files: { 'main.js': `import './typed.ts'; ${DONE}`, 'typed.ts': `interface Row {\n  id: 1;\n}\n\n${DROP}` },
  },
  'exempt code keeps its text, also when its comment is compiled away': {
    files: {
      ...EXEMPT,
      'typed.ts': EXEMPT['exempt.js'],
      'main.js': `import './exempt.js'; import './typed.ts'; ${DONE}${DROP}`,
    },
  },
  'a service worker with no import stays a classic script': {
    files: { 'main.js': REGISTERS, 'sw.js': "addEventListener('install', () => skipWaiting());" },
    config: WITH_SERVICE,
  },
  'and so does one whose imports are bundled into it': {
    files: {
      'main.js': REGISTERS,
      'sw.js': "import './install.js'; export {};",
      'install.js': 'export default skipWaiting();',
    },
    config: WITH_SERVICE,
  },
  'pages that share a chunk get a report and no new file': {
    files: {
      'other.html': PAGE.replace('main', 'shared'),
      'main.js': `import './shared.js'; ${DONE}`,
      'shared.js': `export ${DROP}`,
    },
    config: "build: { rollupOptions: { input: ['index.html', 'other.html'] } }",
  },
  'a worker gets a report, and no map': {
    files: {
      'main.js': "new Worker(new URL('./job.js', import.meta.url)).onmessage = () => console.log('done');",
      'job.js': `${DROP}setTimeout(postMessage, 200, 1);`,
    },
  },
  'a map that another plugin emits stays': {
    files: { 'main.js': DONE },
    plugin:
      "{ name: 'emits', generateBundle() { this.emitFile({ type: 'asset', fileName: 'own.js.map', source: '{}' }); } }",
  },
  'a plugin that writes maps when the config asks writes none': {
    files: { 'main.js': DONE },
    plugin: `{ name: 'writes', configResolved({ build }) { globalThis.early = build.sourcemap; globalThis.build = build; },
      closeBundle() { if (early || build.sourcemap) writeFileSync('dist/sw.js.map', ''); } }`,
  },
  'maps that were asked for are written': {
    files: { 'main.js': DROP + DONE },
    config: "build: { sourcemap: 'hidden' }",
  },
};

function configFor({ config = '', plugin = '' }, isTraced) {
  return `import { writeFileSync } from 'node:fs';
    import traceDangling from 'trace-dangling/vite';
    export default { plugins: [${isTraced} && traceDangling({ production: true }), ${plugin}], ${config} };`;
}

for (const [age, suite] of Object.entries(SUITE_OF)) {
  const vite = path.join(suite, 'node_modules/vite/bin/vite.js');
  describe(`Vite, ${age}`, { concurrency: 2 }, () => {
    for (const [title, row] of Object.entries(ROWS)) {
      test(title, (context) =>
        assertTwins(row, async (isTraced) => {
          const cwd = projectOf(age, { 'index.html': PAGE, 'vite.config.mjs': configFor(row, isTraced), ...row.files });
          const output = await succeed(process.execPath, [vite, 'build', '--logLevel', 'warn'], { cwd });
          const dist = path.join(cwd, 'dist');
          return { warnings: output, output, files: filesIn(dist), ...(await visit(await serveFolder(context, dist))) };
        }),
      );
    }

    test('a missing module in an async function still fails the build', async () => {
      const main = "onclick = async () => { await import('./missing.js'); };";
      const cwd = projectOf(age, { 'index.html': PAGE, 'vite.config.mjs': configFor({}, true), 'main.js': main });
      await assert.rejects(succeed(process.execPath, [vite, 'build'], { cwd }), /resolve.*missing\.js/);
    });

    test('a server build gets a report', async () => {
      const cwd = projectOf(age, {
        'vite.config.mjs': configFor({}, true),
        'main.js': DROP,
        'package.json': '{ "type": "module" }',
      });
      await succeed(process.execPath, [vite, 'build', '--ssr', 'main.js'], { cwd });
      const { status, reports } = await node(['dist/main.js'], { cwd });
      assert.deepEqual([status, reports.map(({ site }) => `${site.file}:${site.line}`)], [1, ['main.js:2']]);
    });
  });
}

test('in plain Rollup, the plugin changes nothing and says so', () => {
  const row = { files: { 'main.js': 'console.log(start());' }, says: /needs Vite 5\.0\.0 or later.*--write-tags/ };
  return assertTwins(row, async (isTraced) => {
    const cwd = projectOf('oldest', {
      ...row.files,
      'rollup.config.mjs': configFor({ config: "input: 'main.js'" }, isTraced),
    });
    const { status, stdout, stderr } = await node(
      [path.join(MODULES, 'rollup/dist/bin/rollup'), '--config', '--silent'],
      { cwd },
    );
    return { status, stdout, output: stderr, reports: '' };
  });
});
