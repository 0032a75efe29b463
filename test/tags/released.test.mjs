// What users have stored with a release must keep its meaning. The fixtures were made by commits ef0794f and 0899e7b.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fixturesOf, folderWith, node, REGISTER, TAGS, writeTags } from '../support/run.mjs';

const read = (name) => readFileSync(fixturesOf(import.meta.url, 'released')(name), 'utf8');
const PINNED = JSON.parse(read('fingerprints.json'));
const env = { TRACE_DANGLING_POLICY: 'warn' };

async function sitesIn(cwd, runtime, file = 'sites.cjs') {
  const { reports } = await node(['--require', runtime, file], { cwd, env });
  const entries = reports.map(({ reason, site, fingerprint }) => [
    reason.message,
    `${site?.line}:${site?.column} ${fingerprint}`,
  ]);
  return Object.fromEntries(entries);
}

const project = (code, more) => folderWith({ 'package.json': '{}', 'sites.cjs': code, ...more });

test('hooks give the released fingerprints', async () => {
  assert.deepEqual(await sitesIn(project(read('sites.cjs')), REGISTER), PINNED);
});

test('new tags give the released fingerprints', async () => {
  const cwd = project(read('sites.cjs'));
  await writeTags(cwd, '.');
  assert.deepEqual(await sitesIn(cwd, TAGS), PINNED);
});

test('a released build gives them too, also beside newly tagged code', async () => {
  const cwd = project(read('sites-tagged.txt'), {
    'main.cjs': "require('./sites.cjs');\nconst fresh = async () => { throw new Error('fresh'); };\nfresh();",
  });
  assert.deepEqual(await sitesIn(cwd, TAGS), PINNED);
  await writeTags(cwd, '.');
  const { fresh, ...others } = await sitesIn(cwd, TAGS, 'main.cjs');
  assert.deepEqual([fresh.split(' ')[0], others], ['3:1', PINNED]);
});

test('a build from before that release still runs, and gets no line', async () => {
  const cwd = project(read('sites-tagged-earlier.txt'));
  const { status, reports } = await node(['--require', TAGS, 'sites.cjs'], { cwd, env });
  assert.deepEqual([status, reports.map(({ site }) => site)], [0, Object.keys(PINNED).map(() => undefined)]);
});
