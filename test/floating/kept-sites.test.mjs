// A baseline entry must outlive an update for as long as hooks could find its site, and no longer.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { CLI, folderWith, node } from '../support/run.mjs';

const HEAD = `const save = async () => { await require('node:fs').promises.stat('.'); };
const pause = () => new Promise((resolve) => setTimeout(resolve, 1));
const keep = () => {};
const generate = async () => ({ response: save() });
const check = (row) => { if (!row) throw new Error('empty'); return save(); };
const isOffline = true;`;

/** Each leaves one promise with no handler. */
const DROPS = [
  'save();',
  'save().then(String);',
  'if (save()) keep();',
  'keep(save());',
  'const p = save(); await pause(); await p;',
  'const p = save(); if (isOffline) return; await p;',
  'const p = save(); if (!isOffline) await p;',
  'const p = save(); check(0); await p;',
  'const { response } = await generate(); await pause(); await response;',
  '[1].forEach(async () => { await save(); });',
  'const saves = [1].map(save);',
  'await [1].map(() => save());',
  'return [1].filter(save);',
  'await Promise.all([[save()]]);',
  'await Promise.all([1, 0].map((row) => check(row)));',
  'setTimeout(() => save());',
  'new Promise(async (resolve) => resolve(await save()));',
  'return { user: save() };',
];
const WRAPPERS = [
  (code) => code,
  (code) => `try { ${code} } catch { keep(); }`,
  (code) => `for (const row of [1]) { ${code} }`,
  (code) => `await pause().then(async () => { ${code} });`,
  (code) => `await new (class Store { async open() { ${code} } })().open();`,
];

const entriesIn = (cwd) => JSON.parse(readFileSync(path.join(cwd, 'trace-dangling-baseline.json'), 'utf8')).findings;
const update = (cwd, script) => node([CLI, '--update-baseline', script], { cwd });
const programOf = (bodies) =>
  [
    HEAD,
    ...bodies.map((body, index) => `async function job${index}() { ${body} }`),
    `for (const job of [${bodies.map((_, index) => `job${index}`)}]) setTimeout(() => job().catch(keep));`,
  ].join('\n');

test('each finding from hooks is a site that an update keeps', async () => {
  const body = fc
    .tuple(fc.constantFrom(...DROPS), fc.array(fc.constantFrom(...WRAPPERS), { maxLength: 3 }))
    .map(([drop, wrappers]) => wrappers.reduce((code, wrap) => wrap(code), drop));
  const bodies = [...DROPS, ...fc.sample(body, { seed: 20_261, numRuns: 150 })];
  const cwd = folderWith({ 'package.json': '{}', 'app.js': programOf(bodies), 'idle.js': '' });
  await update(cwd, 'app.js');
  const found = entriesIn(cwd);
  const isFound = (_, index) => Object.keys(found).some((key) => key.startsWith(`app.js > job${index} > `));
  assert.deepEqual(
    bodies.filter((...args) => !isFound(...args)),
    [],
  );
  await update(cwd, 'idle.js');
  assert.deepEqual(entriesIn(cwd), found);
});

test('each way to mend a drop ends its entry', async () => {
  const mended = [
    'await save();',
    'return save();',
    'void save();',
    'save().catch(keep);',
    'const p = save(); await p;',
  ];
  const cwd = folderWith({ 'package.json': '{}', 'app.js': programOf(mended.map(() => 'save();')), 'idle.js': '' });
  await update(cwd, 'app.js');
  assert.equal(Object.keys(entriesIn(cwd)).length, mended.length);
  writeFileSync(path.join(cwd, 'app.js'), programOf(mended).replace('async function job1', 'function job1'));
  await update(cwd, 'idle.js');
  assert.deepEqual(entriesIn(cwd), {});
});
