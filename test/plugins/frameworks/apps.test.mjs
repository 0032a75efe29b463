// Small apps on real frameworks and data libraries, under Vite: with one import, and with the plugin.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertEachClick, marksIn, openApp } from './clicks.mjs';
import { buildWithVite, copyOf, fixture, serveFolder, serveWithVite } from './project.mjs';

const PLUGINS = {
  react: "(await import('@vitejs/plugin-react')).default()",
  vue: "(await import('@vitejs/plugin-vue')).default()",
  svelte: "(await import('@sveltejs/vite-plugin-svelte')).svelte()",
  solid: "(await import('vite-plugin-solid')).default()",
  lit: 'undefined',
};

function projectFor(name, hasTags) {
  const cwd = copyOf('common', name);
  const ours = hasTags ? "(await import('trace-dangling/vite')).default({ production: true })" : '';
  writeFileSync(path.join(cwd, 'vite.config.js'), `export default { plugins: [${PLUGINS[name]}, ${ours}] };`);
  const entry = path.join(cwd, 'src/main.js');
  if (!hasTags) writeFileSync(entry, `import 'trace-dangling/register'; ${readFileSync(entry, 'utf8')}`);
  return cwd;
}

for (const name of Object.keys(PLUGINS)) {
  const marks = marksIn(fixture(name));
  describe(name, () => {
    for (const [way, hasTags] of Object.entries({ 'the import': false, 'the plugin': true })) {
      test(`served, with ${way}`, async (context) => {
        const { url } = await serveWithVite(context, projectFor(name, hasTags));
        await assertEachClick(await openApp(context, url), marks);
      });

      test(`built, with ${way}`, async (context) => {
        const dist = await buildWithVite(projectFor(name, hasTags), hasTags ? [] : ['--sourcemap']);
        const app = await openApp(context, await serveFolder(context, dist));
        await assertEachClick(
          app,
          marks.filter(({ remark }) => !remark.includes('in production')),
        );
        assert.doesNotMatch(app.reports.join(), /given to \w{1,2} |the package \S+[-_]\w{8} /);
      });
    }
  });
}
