// Tools that read code without running it must see the same in tagged packages as in the originals.
// ALL_PACKAGES=1 tries every package that the tests install.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { nodeFileTrace } from '@vercel/nft';
import { init, parse } from 'cjs-module-lexer';
import { build } from 'esbuild';
import { rollup } from 'rollup';
import { CLI, folderWith, MODULES, node } from '../../support/run.mjs';

const SAMPLES = /^(@babel|@fastify|@sinonjs|express|fastify|graphql|ajv|pino|p-|yargs)/;
const TOO_LARGE = /^(\.|@oven|@deno|bun$|deno$|typescript$|trace-dangling$)/;
const isChosen = (name) => (process.env.ALL_PACKAGES ? !TOO_LARGE.test(name) : SAMPLES.test(name));

/** Kinds that a list of special names once missed. */
const OWN = {
  'own/exports.js': 'module.exports = { schema: build.a().b(), ...require("./more").all(), last };',
  'own/more.js': 'module.exports = require("./exports")(1);',
  'own/loads.mjs': `import { createRequire } from 'node:module'; import path from 'node:path'; import fs from 'node:fs';
    const load = createRequire(import.meta.url); use(load('./data.json'));
    const folder = path.join(import.meta.dirname, 'text'); use(fs.readFileSync(path.join(folder, 'a.txt')));`,
  'own/data.json': '{}',
  'own/text/a.txt': '',
  'own/shaken.mjs': `import { make } from './maker.mjs'; export const used = 1; export const unused = make('UNUSED');`,
  'own/maker.mjs': `import { wrap } from './wrap.mjs'; export function make(name) { return wrap(name); }`,
  'own/wrap.mjs': 'export const wrap = (name) => ({ name });',
};

/** `--write-tags` leaves packages alone, so the folders get their name only afterwards. */
async function copyOfPackages(isTagged) {
  const cwd = folderWith(Object.fromEntries(Object.entries(OWN).map(([name, code]) => [`packages/${name}`, code])));
  for (const name of readdirSync(MODULES).filter(isChosen)) {
    cpSync(path.join(MODULES, name), path.join(cwd, 'packages', name), { recursive: true });
  }
  if (isTagged) assert.equal((await node([CLI, '--write-tags', 'packages'], { cwd, timeout: 1_800_000 })).status, 0);
  renameSync(path.join(cwd, 'packages'), path.join(cwd, 'node_modules'));
  return path.join(cwd, 'node_modules');
}

const [plain, tagged] = [await copyOfPackages(false), await copyOfPackages(true)];
const read = (root, file) => readFileSync(path.join(root, file), 'utf8');
const changed = readdirSync(plain, { recursive: true })
  .filter((file) => /\.[cm]?js$/.test(file) && statSync(path.join(plain, file)).isFile())
  .filter((file) => read(plain, file) !== read(tagged, file));

/** The files for which a tool sees something else once they are tagged. */
async function differing(files, see) {
  const found = [];
  for (const file of files) {
    const [before, after] = [await see(plain, file), await see(tagged, file)];
    const lost = before.filter((one) => !after.includes(one));
    const gained = after.filter((one) => !before.includes(one));
    if (lost.length || gained.length) found.push(`${file}: lost ${lost.slice(0, 5)}; gained ${gained.slice(0, 5)}`);
  }
  return found;
}

test('Node’s export lexer finds the same exports', async () => {
  assert.ok(changed.length > 700, `${changed.length} files`);
  await init();
  function exportsOf(root, file) {
    try {
      const { exports, reexports } = parse(read(root, file));
      return [...exports, ...reexports];
    } catch {
      return ['an ES module'];
    }
  }
  assert.deepEqual(await differing(changed, exportsOf), []);
});

test('nft finds the same files', async () => {
  /** Each file with what it loads or reads. */
  async function linksIn(root) {
    const { reasons } = await nodeFileTrace(
      changed.map((file) => path.join(root, file)),
      { base: root, processCwd: root },
    );
    return [...reasons].flatMap(([file, { parents }]) => [...parents].map((parent) => `${parent} -> ${file}`));
  }
  const [before, after] = [await linksIn(plain), new Set(await linksIn(tagged))];
  assert.ok(before.includes('own/loads.mjs -> own/data.json'));
  assert.deepEqual(
    before.filter((link) => !after.has(link)),
    [],
  );
});

test('Rollup and esbuild remove the same unused code', async () => {
  const entries = {
    'own/shaken.mjs': 'used',
    'graphql/index.mjs': 'Kind',
    'p-queue/dist/index.js': 'default',
  };
  /** The names that a bundle declares at its top. */
  const declaredIn = (code) => code.match(/(?<=^(?:async function|function|class|const|let|var) )\w+/gm) ?? [];
  const importOf = (root, file) => `export { ${entries[file]} as kept } from ${JSON.stringify(path.join(root, file))};`;

  async function byRollup(root, file) {
    const input = path.join(folderWith({ 'main.mjs': importOf(root, file) }), 'main.mjs');
    const { output } = await (await rollup({ input, onwarn() {} })).generate({});
    return declaredIn(output[0].code);
  }
  async function byEsbuild(root, file) {
    const stdin = { contents: importOf(root, file), resolveDir: root };
    const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', packages: 'external', write: false });
    return declaredIn(outputFiles[0].text);
  }
  assert.deepEqual(await differing(Object.keys(entries), byEsbuild), []);
  assert.deepEqual(await differing(Object.keys(entries), byRollup), []);
});
