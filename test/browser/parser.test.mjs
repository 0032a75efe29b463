// The build cuts acorn down for pages. What is left must read accepted code just as acorn does.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { rollup } from 'rollup';
import { typescript } from '../../scripts/build/compile.mjs';
import { pageAcorn } from '../../scripts/build/page-acorn.mjs';
import { slimAcorn } from '../../scripts/build/slim-acorn.mjs';
import { realFiles, source } from '../support/core.mjs';
import { folderWith, ROOT } from '../support/run.mjs';

const RARE_SYNTAX = [
  '#!/usr/bin/env node\nwith (a) { b(010, "\\01"); } var let_, yield, await; label: for (;;) break label;',
  'class A extends B { #a = 1; static { this.b = 2n; } static async *#c() { yield* super.c(#a in this); } }',
  'import a, * as b from "c" with { type: "json" }; export { a as "d" }; await using e = f(); import.meta.url;',
  '({ a = 1, ...b } = c); [d, ...e] = f; async (g = 1, { h }) => /[/]/v.test(`${g?.[h] ?? i`\\u`}`);',
  'a()\n<!-- a comment of old\nreturn new.target;',
];

async function buildForPages() {
  const plugins = [pageAcorn, nodeResolve({ extensions: ['.ts', '.mjs'] }), slimAcorn, typescript('es2022')];
  const bundle = await rollup({ input: path.join(ROOT, 'src/syntax/parse.ts'), plugins });
  const file = path.join(folderWith(), 'parse.mjs');
  writeFileSync(file, (await bundle.generate({ format: 'es' })).output[0].code);
  return import(pathToFileURL(file));
}

const [forPages, whole] = [await buildForPages(), source('src/syntax/parse')];

/** Only the tagger reads `directive`. Sloppy code is read as a module too, since nothing checks that it is strict. */
const asText = (tree) =>
  JSON.stringify(tree, (key, value) =>
    key === 'directive' || key === 'sourceType' ? undefined : typeof value === 'bigint' ? String(value) : value,
  );

test('the parser for pages gives the trees that acorn gives', () => {
  const real = realFiles('.js', ['express/lib', 'fastify/lib', 'creed/dist', 'bluebird/js/browser', 'nano-spawn']);
  for (const { file, text } of [...RARE_SYNTAX.map((text) => ({ file: text, text })), ...real])
    assert.ok(asText(forPages.parse(text)) === asText(whole.parse(text)), file);
});

test('it refuses text that is no JavaScript', () => {
  for (const text of ['<!doctype html><p>', 'save(', 'const a: number = 1;', '"open'])
    assert.throws(() => forPages.parse(text), SyntaxError, text);
});
