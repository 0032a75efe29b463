// Large real programs, fully tagged, give the output that they gave before.
import assert from 'node:assert/strict';
import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fixturesOf, folderWith, MODULES, node, ROOT, TAGS, writeTags } from '../../support/run.mjs';

const PROGRAMS = {
  typescript: {
    tagged: ['lib/typescript.js'],
    args: [fixturesOf(import.meta.url)('compile.cjs'), path.join(ROOT, 'src/report/explain.ts')],
  },
  prettier: {
    tagged: [
      'index.mjs',
      'doc.mjs',
      'internal',
      'plugins/typescript.mjs',
      'plugins/estree.mjs',
      'plugins/markdown.mjs',
    ],
    args: [
      'bin/prettier.cjs',
      '--no-config',
      '--print-width=60',
      path.join(ROOT, 'src/analysis'),
      path.join(ROOT, 'docs'),
    ],
  },
  rollup: {
    tagged: ['dist/shared', 'dist/rollup.js'],
    args: [
      'dist/bin/rollup',
      '--format=cjs',
      '--sourcemap=inline',
      '--silent',
      '--no-treeshake',
      path.join(MODULES, 'p-queue/dist/index.js'),
    ],
  },
};

for (const [name, { tagged, args }] of Object.entries(PROGRAMS)) {
  test(name, async () => {
    const root = folderWith();
    const cwd = path.join(root, name);
    symlinkSync(MODULES, path.join(root, 'node_modules'));
    cpSync(path.join(MODULES, name), cwd, { recursive: true });
    const before = await node(args, { cwd });
    assert.ok(before.stdout.length > 10_000, before.stdout + before.stderr);

    const { stdout, stderr } = await writeTags(cwd, ...tagged);
    assert.ok(Number(/\d+/.exec(stdout)) > 1000 && !stdout.includes('could not'), stdout + stderr);
    assert.deepEqual(await node(['--require', TAGS, ...args], { cwd }), before);
  });
}
