// A large script is scanned once, and only a skeleton of it is parsed for each position.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';
import { MODULES, PACKAGE } from '../support/run.mjs';
import { source } from '../support/core.mjs';

const core = source(
  'src/source/script',
  'src/source/mappings',
  'src/syntax/parse',
  'src/syntax/tree',
  'src/syntax/calls',
  'src/analysis/flow/fate',
);
const text = readFileSync(path.join(MODULES, 'prettier/plugins/flow.js'), 'utf8');

function runToEnd(steps) {
  for (let pauses = 0; ; pauses++) {
    const { done, value } = steps.next();
    if (done) return { pauses, value };
  }
}

test('a skeleton gives each call the ancestors that the whole tree gives it', () => {
  const whole = core.linkParents(core.parse(text));
  const calls = core.descendants(whole).filter(core.isCall);
  const script = { text };
  const shapeOf = (node) => core.ancestry(node).map(({ type, start }) => `${type} ${start}`);
  for (const call of calls.filter((_, index) => index % 997 === 0)) {
    const offset = call.end - 1;
    const skeleton = core.treeAround(script, offset, 'flow.js');
    assert.deepEqual(shapeOf(core.nodeAt(skeleton, offset)), shapeOf(call));
    assert.ok(core.descendants(skeleton).length < core.descendants(whole).length / 2);
  }
  assert.ok(script.braces.opens.length > 1000);
});

test('a scan can pause often, and is done only once', () => {
  const script = { text };
  assert.ok(runToEnd(core.scan(script)).pauses > 10);
  const { braces } = script;
  for (const offset of [1000, 100_000, 200_000]) core.treeAround(script, offset, 'again.js');
  assert.equal(script.braces, braces);
  assert.equal(runToEnd(core.scan(script)).pauses, 0);
});

test('a RegExp that the scan takes for a division costs no line', () => {
  const tricky = `async function check(text) { await /{/.test(text); }\n${'function filler() { return 1; }\n'.repeat(10_000)}save();`;
  const offset = tricky.lastIndexOf('save');
  const tree = core.treeAround({ text: tricky }, offset, 'tricky.js');
  assert.equal(core.fateOf(core.callAt(tree, offset)).outcome, 'discarded');
});

test('mappings that are decoded in steps are those that the library gives', () => {
  const map = JSON.parse(readFileSync(path.join(PACKAGE, 'browser-tags.js.map'), 'utf8'));
  for (const mappings of [map.mappings, `${map.mappings};;A,CAAC;`, '']) {
    const { value } = runToEnd(core.decodeMappings(mappings));
    assert.deepEqual(value, decodedMappings(new TraceMap({ ...map, mappings })));
  }
});
