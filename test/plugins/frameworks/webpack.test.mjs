// webpack, set up as the docs say.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../../support/docs.mjs';
import { CLI } from '../../support/run.mjs';
import { assertEachClick, marksIn, openApp } from './clicks.mjs';
import { bin, codeIn, copyOf, fixture, serveFolder, succeed } from './project.mjs';

const marks = marksIn(fixture('webpack'));
const NO_LINE = /Left unhandled at: =+\s+The line at fault is inside[^]*Called from/;

const DOCS = blocksBySection('docs/frameworks.md');

async function build(flags, config = DOCS['Hooks under a bundler'][2]) {
  const cwd = copyOf('common', 'webpack');
  writeBlock(cwd, config);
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

for (const flags of ['--mode development', '--mode production', '--mode production --devtool source-map']) {
  test(`the plugin names each line with ${flags}, and emits only the maps that were asked for`, async (context) => {
    const cwd = await build(flags, DOCS.webpack[0]);
    await assertEachClick(await openApp(context, await serveFolder(context, cwd)), marks);
    assert.equal(readdirSync(path.join(cwd, 'dist')).includes('main.js.map'), flags.includes('source-map'));
  });
}

test('the plugin leaves a production build alone unless asked, and names a bad option', async () => {
  const withOptions = (options) => ({ code: DOCS.webpack[0].code.replace('{ production: true }', options) });
  assert.doesNotMatch(codeIn(path.join(await build('--mode production', withOptions('')), 'dist')), /trace-?dangling/i);
  await assert.rejects(build('--mode production', withOptions('{ prodution: true }')), /unknown option prodution/);
});
