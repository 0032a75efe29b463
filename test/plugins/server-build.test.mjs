// The Vite plugin from end to end, with no browser. The folders beside this file try each host in depth.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { folderWith, MODULES, node } from '../support/run.mjs';

test('a server that Vite builds with tags names the line, and still crashes', async () => {
  const cwd = folderWith({
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import traceDangling from 'trace-dangling/vite';
      export default { cacheDir: 'cache', plugins: [traceDangling({ production: true })] };`,
    'main.js': "async function save() { throw new Error('full'); }\nsave();\n",
  });
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  const built = await node([path.join(MODULES, 'vite/bin/vite.js'), 'build', '--ssr', 'main.js'], { cwd });
  assert.equal(built.status, 0, built.stderr);
  const { status, reports, stderr } = await node(['dist/main.js'], { cwd });
  assert.deepEqual([status, reports.map(({ site }) => `${site.file}:${site.line}`)], [1, ['main.js:2']], stderr);
});
