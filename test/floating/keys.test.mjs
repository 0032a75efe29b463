// A finding's key is the one that its source gives, whichever compiler ran, and stored keys of compiled code still pass.
import assert from 'node:assert/strict';
import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { MODULES, ROOT } from '../support/run.mjs';
import { BASELINE, gate, project, read } from './gate-project.mjs';

const DB = `const work = async (..._: unknown[]) => { await new Promise((resolve) => setTimeout(resolve, 1)); JSON.parse('1'); };
export default work;
export const put = work, go = work, api = { send: work };`;
const IMPORTS = `import save, { put, put as store, go, go as g, api, api as client } from './db';
import * as db from './db';
import { default as keep } from './db';`;

/** Each callee, and its name in a key. */
const CALLEES = {
  save: 'save',
  put: 'put',
  store: 'store',
  go: 'go',
  g: 'g',
  keep: 'keep',
  'db.put': 'put',
  'db.default': 'default',
  'api.send': 'send',
  'client.send': 'send',
  "client['send']": 'send',
};
const CALLS = [
  'F();',
  'F(1, [2]);',
  'F().then(String);',
  'F()\n.then(String)\n.then(String);',
  'if (Date) F();',
  'F`text`;',
];
/** Each way to hold a statement and run it, and the names that this adds to a key. */
const SCOPES = [
  ['function NAME() { BODY }\nNAME();', 'NAME'],
  ['const NAME = () => { BODY };\nNAME();', 'NAME'],
  ['async function NAME() { await null; BODY }\nNAME().catch(String);', 'NAME'],
  ['const NAME = async () => { await null; BODY };\nNAME().catch(String);', 'NAME'],
  ['class NAME { async run() { BODY } }\nnew NAME().run().catch(String);', 'NAME > run'],
  ['class NAME { run = () => { BODY }; }\nnew NAME().run();', 'NAME > run'],
  ['class NAME { static run(): void { BODY } }\nNAME.run();', 'NAME > run'],
  ['const holds_NAME = { NAME() { BODY } };\nholds_NAME.NAME();', 'NAME'],
];

const cases = fc
  .sample(fc.tuple(...[Object.keys(CALLEES), CALLS, SCOPES].map((all) => fc.constantFrom(...all))), {
    seed: 20_271,
    numRuns: 90,
  })
  .map(([callee, call, [scope, names]], index) => ({
    code: scope.replace('BODY', call.replace('F', callee)).replaceAll('NAME', `job${index}`),
    key: `shop.ts > ${names.replace('NAME', `job${index}`)} > ${CALLEES[callee]}()`,
  }));

const from = (folder, name) => `require(${JSON.stringify(path.join(folder, name))})`;
const transformer = (compile) => `exports.process = (source, file) => ${compile};`;
const BABEL = `${from(MODULES, '@babel/core')}.transformSync(source.replace(/: (void|unknown\\[])/g, (type) => ' '.repeat(type.length)),
  { filename: file, sourceMaps: true, presets: [[${from(MODULES, '@babel/preset-env')}, { targets: { node: '6' } }]] })`;
const SWC = `${from(path.join(ROOT, 'test/test-runners/node_modules'), '@swc/core')}.transformSync(source,
  { filename: file, sourceMaps: true, module: { type: 'commonjs' }, jsc: { target: 'es2018', parser: { syntax: 'typescript' } } })`;
const ESBUILD = `${from(MODULES, 'esbuild')}.transformSync(source,
  { sourcefile: file, sourcemap: 'external', loader: 'ts', format: 'cjs', keepNames: true })`;

const JEST = [path.join(MODULES, 'jest/bin/jest.js')];
const withJest = (compiler) =>
  JSON.stringify({ jest: { transform: { '\\.ts$': compiler }, cacheDirectory: '<rootDir>/.cache' } });
const compiledBy = (compile) => [
  JEST,
  { 'package.json': withJest('./compiler.cjs'), 'compiler.cjs': transformer(compile) },
];
const COMPILERS = {
  Vitest: [[path.join(MODULES, 'vitest/vitest.mjs'), 'run', '--globals'], {}],
  Babel: compiledBy(BABEL),
  SWC: compiledBy(SWC),
  esbuild: compiledBy(ESBUILD),
  'ts-jest': [
    JEST,
    {
      'package.json': withJest('ts-jest'),
      'tsconfig.json': '{ "compilerOptions": { "target": "es2016", "module": "commonjs", "isolatedModules": true } }',
    },
  ],
};

function projectWith(app, files) {
  const cwd = project({
    'db.ts': DB,
    'shop.ts': `${IMPORTS}\n${app}`,
    'app.test.ts': "import './shop';\ntest('runs', () => new Promise((resolve) => setTimeout(resolve, 50)));",
    'idle.js': '',
    ...files,
  });
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  return cwd;
}

const keysIn = (cwd) => Object.keys(JSON.parse(read(cwd, BASELINE)).findings);

describe('the run and the source give the same keys', { concurrency: 2 }, () => {
  for (const [name, [command, files]] of Object.entries(COMPILERS)) {
    test(name, async () => {
      const cwd = projectWith(cases.map(({ code }) => code).join('\n'), files);
      const { stdout, stderr } = await gate(cwd, ['--update-baseline', ...command]);
      const expected = cases.map(({ key }) => key).sort();
      assert.deepEqual(keysIn(cwd), expected, stdout + stderr);
      await gate(cwd, ['--update-baseline', 'idle.js']);
      assert.deepEqual(keysIn(cwd), expected);
    });
  }
});

describe(
  'stored keys of compiled code pass, outlive a partial update, and give way to those of the source',
  { concurrency: 2 },
  () => {
    const SHOP = `async function visit() {
      save(1);
      store(2);
    }
    class Cart {
      pay = () => { client['send'](); };
    }
    visit().catch(String);
    new Cart().pay();`;
    /** As the releases at 0899e7b and 7c5a2b3 wrote them. */
    const STORED = {
      Vitest: { 'Cart > pay > ()': 1, 'visit > ()': 2 },
      Babel: { 'Cart > constructor > send()': 1, '_visit > default()': 1, '_visit > put()': 1 },
      SWC: { 'Cart > constructor > send()': 1, 'visit > default()': 1, 'visit > put()': 1 },
      esbuild: { 'Cart > send()': 1, 'visit > default()': 1, 'visit > put()': 1 },
      'ts-jest': { 'Cart > pay > ()': 1, 'visit > ()': 2 },
    };
    for (const [name, [command, files]] of Object.entries(COMPILERS)) {
      test(name, async () => {
        const cwd = projectWith(SHOP, files);
        const findings = Object.fromEntries(
          Object.entries(STORED[name]).map(([key, count]) => [`shop.ts > ${key}`, count]),
        );
        writeFileSync(path.join(cwd, BASELINE), JSON.stringify({ version: 1, findings }));
        for (const words of [command, ['idle.js']]) {
          const { status, stderr } = await gate(cwd, words);
          assert.deepEqual([status, /out of date/.test(stderr)], [0, false], stderr);
        }
        await gate(cwd, ['--update-baseline', 'idle.js']);
        assert.deepEqual(JSON.parse(read(cwd, BASELINE)).findings, findings);
        await gate(cwd, ['--update-baseline', ...command]);
        assert.deepEqual(
          keysIn(cwd),
          ['Cart > pay > send()', 'visit > save()', 'visit > store()'].map((key) => `shop.ts > ${key}`),
        );
      });
    }
  },
);
