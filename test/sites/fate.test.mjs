// What becomes of the promise of `save()`, in the body of an async function.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { source } from '../support/core.mjs';

const { fateOf, parse, linkParents, callAt } = source(
  'src/analysis/flow/fate',
  'src/syntax/parse',
  'src/syntax/tree',
  'src/syntax/calls',
);

/** A guessed fate ends with what happens otherwise. */
const FATES = {
  'save();': 'discarded',
  'save() && next();': 'discarded',
  'if (save()) next();': 'discarded',
  'await save();': 'handled',
  'await (cached ?? save());': 'handled',
  'return save();': 'handled',
  'save().catch(log);': 'handled',
  'await Promise.all([save()]);': 'handled',
  'await Promise.all([[save()]].flat());': 'handled',
  'await db.all([save()]);': 'handled, or passed',
  'resolve(save());': 'handled, or passed',
  'await Promise.all([[save()]]);': 'stored by nesting',
  'track(save());': 'passed',
  'const saving = save();': 'stored',
  'saves.push(save());': 'stored',
  'const saving = save(); await tick(); await saving;': 'late',
  'const saving = save(); await tick(); await assert.rejects(saving);': 'late by helper',
  'try { return save(); } finally { await close(); }': 'late by cleanUp',
  'let saving; load().then(() => { saving = save(); }); await saving;': 'stored by oldValue',
  'let saving; await load().then(() => { saving = save(); }); await saving;': 'late',
  'try { return Result.from(save()); } finally { await close(); }': 'passed',
  'for await (const line of save()) log(line);': 'iterated',
  'return { done: save() };': 'returned at done, or stored',
  '() => save();': 'returned',
  '() => [save()];': 'returned at *, or stored',
  '() => track(save());': 'returned, or passed',
  '() => { const saving = save(); return saving; };': 'returned, or stored',
};

function describe({ outcome, obstacle, path = [], otherwise }) {
  const where = path.length ? ` at ${path.join('.')}` : '';
  return `${outcome}${obstacle ? ` by ${obstacle}` : ''}${where}${otherwise ? `, or ${otherwise.outcome}` : ''}`;
}

for (const [body, expected] of Object.entries(FATES)) {
  test(`${body} is ${expected}`, () => {
    const text = `async function main() { ${body} }`;
    assert.equal(describe(fateOf(callAt(linkParents(parse(text)), text.indexOf('save(')))), expected);
  });
}
