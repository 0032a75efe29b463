// Large real programs give the same output when every package that they load is tagged.
import assert from 'node:assert/strict';
import { readdirSync, realpathSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { folderWith, MODULES, node, PRODUCTION, ROOT } from '../../support/run.mjs';

const NPM = realpathSync(path.join(path.dirname(process.execPath), 'npm'));
const bin = (name) => path.join(MODULES, '.bin', name);
const TEST = "test('adds', async () => { if ((await Promise.resolve(1)) !== 1) throw new Error(); });";
const FILES = {
  'package.json': '{ "name": "shop", "version": "1.0.0", "files": ["main.mjs"] }',
  'main.mjs': 'var unused = 1\nexport const total = async (rows) => (await Promise.all(rows)).length',
  'index.html': '<script type="module" src="main.mjs"></script>',
  'eslint.config.mjs': "export default [{ rules: { 'no-var': 2, 'no-unused-vars': 2, semi: 2 } }];",
  // A busy machine would reach the time limit for tagging, so its clock stands still.
  'clock.cjs': 'process.hrtime.bigint = () => 0n;',
  'jest.test.js': TEST,
  'mocha.js': TEST,
  'ava.mjs': "import test from 'ava'; test('adds', async (t) => t.is(await 1, 1));",
  'server.js': `const app = require('fastify')();
    app.get('/:id', { schema: { params: { type: 'object', properties: { id: { type: 'number' } } } } }, async ({ params }) => params);
    Promise.all(['/1', '/x'].map((url) => app.inject(url))).then((all) => console.log(all.map(({ body }) => body)));`,
  'babel.js': `console.log(require('@babel/core').transformFileSync('main.mjs', { presets: ['@babel/preset-env'] }).code);`,
};

/** Each program's arguments, and a piece of what it prints. */
const PROGRAMS = {
  npm: [[NPM, 'pack', '--dry-run', '--json', '--offline'], 'main.mjs'],
  ESLint: [[path.join(ROOT, 'node_modules/.bin/eslint'), 'main.mjs'], 'no-var'],
  Vite: [[bin('vite'), 'build'], 'dist/assets'],
  Jest: [[bin('jest'), '--runInBand', '--no-cache'], '1 passed'],
  Mocha: [[bin('mocha'), '--ui=tdd', '--reporter=tap', 'mocha.js'], 'ok 1'],
  AVA: [[bin('ava'), '--tap', '--timeout=5m', 'ava.mjs'], 'ok 1'],
  Fastify: [['server.js'], 'must be number'],
  Babel: [['babel.js'], '_asyncToGenerator'],
};

describe('with packages: true', { concurrency: 2 }, () => {
  for (const [name, [args, expected]] of Object.entries(PROGRAMS)) {
    test(name, async () => {
      const cwd = folderWith(FILES);
      symlinkSync(MODULES, path.join(cwd, 'node_modules'));
      const cache = folderWith();
      async function outcomeOf(flags) {
        const env = { TRACE_DANGLING_PACKAGES: '1', TRACE_DANGLING_DEBUG: '', XDG_CACHE_HOME: cache, NO_COLOR: '1' };
        const { status, stdout, stderr } = await node([...flags, ...args], { cwd, env, timeout: 300_000 });
        return { status, output: (stdout + stderr).replace(/ ?\(?[\d.]+ ?m?s\b\)?/g, '') };
      }
      const untraced = await outcomeOf([]);
      assert.ok(untraced.output.includes(expected), untraced.output);
      assert.deepEqual(await outcomeOf(['--require', path.join(cwd, 'clock.cjs'), '--require', PRODUCTION]), untraced);
      assert.ok(readdirSync(path.join(cache, 'trace-dangling')).length > 3);
    });
  }
});
