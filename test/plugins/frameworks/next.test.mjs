// Next, set up as the docs say.
import assert from 'node:assert/strict';
import { appendFileSync, cpSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { blocksBySection, writeBlock } from '../../support/docs.mjs';
import { CLI } from '../../support/run.mjs';
import { until } from '../../support/until.mjs';
import { assertEachClick, marksIn, openApp, siteIn } from './clicks.mjs';
import { bin, codeIn, copyOf, fixture, FRAMEWORKS, startServer, succeed } from './project.mjs';

const DOCS = blocksBySection('docs/frameworks.md');
const [client, withMaps] = DOCS['Hooks under a bundler'];
const marks = marksIn(fixture('next'));
const route = marks.find(({ name }) => name.startsWith('/'));

function project(...blocks) {
  const cwd = copyOf('common', 'next');
  for (const block of blocks) writeBlock(cwd, block);
  const forTests = JSON.stringify({ turbopack: { root: FRAMEWORKS }, allowedDevOrigins: ['127.0.0.1'] });
  appendFileSync(path.join(cwd, 'next.config.js'), `Object.assign(module.exports, ${forTests});`);
  return cwd;
}

async function assertClientAndServer(context, cwd, command) {
  const words = [process.execPath, CLI, bin('next'), command, '--hostname', '127.0.0.1', '--port'];
  await assertNamesEachBug(context, await startServer(context, words, { cwd }));
}

async function assertNamesEachBug(context, server) {
  await assertEachClick(
    await openApp(context, server.url),
    marks.filter((mark) => mark !== route),
  );
  await fetch(server.url + route.name);
  // The dev server prints the browser's reports too.
  const report = await until(() => /cannot audit[^]*?Left unhandled at.*\n.*\n/.exec(server.output), 'the server');
  assert.equal(siteIn(report[0]), route.place);
}

test('dev', (context) => assertClientAndServer(context, project(client), 'dev'));

test('a production build holds nothing of ours', async () => {
  const cwd = project(client);
  await succeed(bin('next'), ['build'], { cwd });
  assert.doesNotMatch(codeIn(path.join(cwd, '.next/static')), /trace-dangling/);
});

for (const [way, line] of Object.entries({
  require: client.code.replace(/if \(.*?\) /, ''),
  import: client.code.replace(/if .*/, "import 'trace-dangling/register';"),
})) {
  test(`production, when asked by ${way}`, async (context) => {
    const cwd = project({ code: line }, withMaps);
    await succeed(bin('next'), ['build'], { cwd });
    await assertClientAndServer(context, cwd, 'start');
  });
}

test('withTraceDangling, in development', async (context) => {
  const words = [bin('next'), 'dev', '--hostname', '127.0.0.1', '--port'];
  await assertNamesEachBug(context, await startServer(context, words, { cwd: project(DOCS.Next[0]) }));
});

test('withTraceDangling without production leaves the build alone', async () => {
  const cwd = project({ code: DOCS.Next[0].code.replace(', { production: true }', '') });
  await succeed(bin('next'), ['build'], { cwd });
  assert.doesNotMatch(codeIn(path.join(cwd, '.next/static')), /trace-?dangling/i);
});

for (const bundler of ['--turbopack', '--webpack']) {
  test(`withTraceDangling, standalone, with ${bundler}`, async (context) => {
    const cwd = project(DOCS.Next[0]);
    await succeed(bin('next'), ['build', bundler], { cwd });
    assert.doesNotMatch(readdirSync(path.join(cwd, '.next/static'), { recursive: true }).join(), /\.map/);
    const standalone = path.join(cwd, '.next/standalone', path.relative(FRAMEWORKS, cwd));
    cpSync(path.join(cwd, '.next/static'), path.join(standalone, '.next/static'), { recursive: true });
    const options = { cwd: standalone, env: { HOSTNAME: '127.0.0.1' } };
    await assertNamesEachBug(context, await startServer(context, [process.execPath, 'server.js'], options));
  });
}
