// What `packages: true` costs: at a start, in a library's own loops, and in a build.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { installBrowsers } from '../scripts/install-browsers.mjs';
import { openEngine } from '../test/support/engines.mjs';
import { folderWith } from '../test/support/run.mjs';
import { formatRatio, interleave, printTable, timesUntraced } from './rounds.mjs';
import { fileAt, requireForTests, SUBJECTS } from './subjects.mjs';

const TAGGED = SUBJECTS['packages at load'];
const STARTS = {
  jsdom: ['jsdom'],
  server: ['mongoose', 'typeorm', '@apollo/server', '@aws-sdk/client-s3'],
};

export async function measure() {
  const cwd = folderWith({ 'package.json': '{}' });
  cpSync(fileAt('loads'), cwd, { recursive: true });
  symlinkSync(fileAt('node_modules'), path.join(cwd, 'node_modules'));
  await measureStarts(cwd);
  await measureLibraries(cwd);
  await measureBuild(cwd);
}

function runNode(cwd, args, env = process.env) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

/** The least that each subject used of each resource. */
async function leastUsage(subjects, rounds) {
  const memory = {};
  const time = await interleave(Object.keys(subjects), rounds, (name) => {
    const result = subjects[name]();
    memory[name] = Math.min(memory[name] ?? Infinity, result.memory);
    return result.time;
  });
  return { time, memory };
}

async function measureStarts(cwd) {
  const columns = {};
  for (const [name, packages] of Object.entries(STARTS)) {
    writeFileSync(path.join(cwd, 'main.cjs'), packages.map((one) => `require('${one}');`).join('\n'));
    const start = (flags, env) => runNode(cwd, ['--require', './usage.cjs', ...flags, 'main.cjs'], env);
    start(TAGGED.flags, TAGGED.env);
    const subjects = {
      untraced: () => start([]),
      'from the cache': () => start(TAGGED.flags, TAGGED.env),
      'with an empty cache': () => start(TAGGED.flags, { ...TAGGED.env, XDG_CACHE_HOME: folderWith() }),
    };
    const { time, memory } = await leastUsage(subjects, 5);
    Object.assign(columns, { [`${name}, time`]: time, [`${name}, memory`]: memory });
  }
  printTable('Start with packages, untraced = 1', columns, timesUntraced);
}

async function measureLibraries(cwd) {
  const times = {};
  for (const library of ['lodash', 'vue', 'zod']) {
    const subjects = { untraced: SUBJECTS.untraced, packages: TAGGED };
    times[library] = await interleave(Object.keys(subjects), 5, (name) => {
      const { flags, env } = subjects[name];
      return runNode(cwd, [...flags, 'libraries.mjs', library], env);
    });
  }
  times['three.js in Chromium'] = await timesOfGeometry(cwd);
  printTable('Time with packages, untraced = 1', times, timesUntraced);
}

async function timesOfGeometry(cwd) {
  const bundles = { untraced: build(cwd, 'geometry.mjs', false), packages: build(cwd, 'geometry.mjs', true) };
  installBrowsers(['chromium']);
  const { page, close } = await openEngine('chromium');
  try {
    return await interleave(Object.keys(bundles), 5, async (name) => {
      await page.reload();
      await page.addScriptTag({ path: bundles[name].file });
      return page.evaluate('timeGeometry()');
    });
  } finally {
    await close();
  }
}

async function measureBuild(cwd) {
  const size = {};
  const subject = (name) => () => {
    const built = build(cwd, 'shop.mjs', name === 'packages');
    size[name] = gzipSync(readFileSync(built.file)).length;
    return built;
  };
  const usage = await leastUsage({ untraced: subject('untraced'), packages: subject('packages') }, 2);
  const ratios = Object.entries({ ...usage, 'gzipped size': size }).map(([what, { packages, untraced }]) => [
    what,
    packages / untraced,
  ]);
  printTable('Vite build, untraced = 1', { 'antd and three.js': Object.fromEntries(ratios) }, formatRatio);
}

/** Builds one classic script with Vite, in a process of its own. */
function build(cwd, input, isTagged) {
  const outDir = folderWith();
  const output = { format: 'iife', entryFileNames: 'bundle.js' };
  const config = { configFile: false, logLevel: 'silent', build: { outDir, rollupOptions: { input, output } } };
  const plugin = `require(${JSON.stringify(requireForTests.resolve('trace-dangling/vite'))})`;
  const plugins = isTagged ? `[${plugin}({ production: true, packages: true })]` : '[]';
  const script = `import('vite').then(({ build }) => build({ ...${JSON.stringify(config)}, plugins: ${plugins} }));`;
  return { ...runNode(cwd, ['--require', './usage.cjs', '--eval', script]), file: path.join(outDir, 'bundle.js') };
}
