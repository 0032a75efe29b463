// The versions that the docs promise, and earlier versions of Sentry.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { serveFolder } from '../frameworks/project.mjs';
import { node, ROOT, writeTags } from '../../support/run.mjs';
import { assertEvents, recipeFiles } from '../../support/sentry.mjs';
import { HOSTS, projectOf, visit } from './twins.mjs';

const manifestIn = (folder) => JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));

test('the oldest version of each host that the docs give is the one that is tested', () => {
  const page = readFileSync(path.join(ROOT, 'docs/frameworks.md'), 'utf8');
  for (const [title, name] of Object.entries({
    Vite: 'vite',
    webpack: 'webpack',
    Rspack: '@rspack/core',
    Next: 'next',
  })) {
    const [, oldest] = new RegExp(`^\\| ${title} \\| ([\\d.]+)`, 'm').exec(page);
    assert.equal(manifestIn(path.join(HOSTS, 'node_modules', name)).version, `${oldest}.0`);
  }
});

function recipeFor(platform, major) {
  const files = recipeFiles(platform);
  return { ...files, 'main.mjs': files['main.mjs'].replace(/@sentry\/(\w+)/, `sentry-$1-${major}`) };
}

for (const major of [9, 10]) {
  test(`the recipe for Sentry ${major}, in Node`, async () => {
    const cwd = projectOf('oldest', recipeFor('server', major));
    await writeTags(cwd, '.');
    const { stdout } = await node(['main.mjs'], { cwd });
    // Sentry 9 does not ignore an AbortError by itself.
    assertEvents(
      stdout
        .trim()
        .split('\n')
        .filter((line) => major > 9 || !line.includes('AbortError')),
    );
  });

  test(`the recipe for Sentry ${major}, in a page`, async (context) => {
    const page =
      "<script type=module src=dist/main.js></script><script>let left = 3; note = (event) => { console.log(event); if (!--left) console.log('done'); }</script>";
    const cwd = projectOf('oldest', { ...recipeFor('page', major), 'index.html': page });
    buildSync({ absWorkingDir: cwd, entryPoints: ['main.mjs'], outdir: 'dist', bundle: true, sourcemap: true });
    await writeTags(cwd, 'dist');
    const { logs } = await visit(await serveFolder(context, cwd));
    assertEvents(logs.filter((text) => text.startsWith('{')));
  });
}
