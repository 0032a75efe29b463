// webpack, set up as the docs say.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../support/docs.mjs';
import { CLI } from '../support/run.mjs';
import { assertEachClick, marksIn, openApp } from './clicks.mjs';
import { bin, codeIn, copyOf, fixture, serveFolder, succeed } from './project.mjs';

const marks = marksIn(fixture('webpack'));
const NO_LINE = /Called from[^]*Left unhandled at: =+\s+The line at fault is inside/;

async function build(flags) {
  const cwd = copyOf('common', 'webpack');
  writeBlock(cwd, blocksBySection('docs/frameworks.md').webpack[0]);
  await succeed(bin('webpack'), flags.split(' '), { cwd });
  return cwd;
}

const withEntry = (name) =>
  `--mode production --devtool source-map --entry-reset --entry ${name} --entry ./src/index.js`;

for (const flags of [
  '--mode development',
  '--mode development --devtool source-map',
  withEntry('trace-dangling/register'),
]) {
  test(`names each line with ${flags}`, async (context) => {
    await assertEachClick(await openApp(context, await serveFolder(context, await build(flags))), marks);
  });
}

test('under plain eval, says that the position is generated', async (context) => {
  const app = await openApp(context, await serveFolder(context, await build('--mode development --devtool eval')));
  assert.match(await app.click('chain'), /generated code.*Set devtool to 'eval-source-map'/);
});

test('a production build holds nothing of ours', async () => {
  assert.doesNotMatch(codeIn(path.join(await build('--mode production'), 'dist')), /trace-dangling/);
});

test('a tagged production build names each line without its map', async (context) => {
  const cwd = await build(withEntry('trace-dangling/tags'));
  await succeed(process.execPath, [CLI, '--write-tags', 'dist'], { cwd });
  rmSync(path.join(cwd, 'dist/main.js.map'));
  const app = await openApp(context, await serveFolder(context, cwd));
  await assertEachClick(app, marks);
  assert.match(app.reports[0], /Error at: =+\s+at .*main\.js:1:/);
  assert.match(await app.click('inlined'), NO_LINE);
});

test('names no line in a function that the minifier left out of the map', async (context) => {
  const app = await openApp(context, await serveFolder(context, await build(withEntry('trace-dangling/register'))));
  assert.match(await app.click('inlined'), NO_LINE);
});
