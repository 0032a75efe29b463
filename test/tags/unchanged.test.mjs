// Tagged code does what it did, with the runtime and without.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { SEEDED, source } from '../support/core.mjs';
import { fixturesOf, folderWith, node, TAGS } from '../support/run.mjs';
import { program } from './programs.mjs';

const { addTags } = source('src/tags/write/tagger');
const tag = (code) =>
  addTags({ code, file: '/app/main.js', locate: ({ site }) => ({ site: { ...site, file: 'main.js' } }) }).code;
const programs = fc.sample(program, { ...SEEDED, numRuns: Number(process.env.RUNS ?? 600) });
const tagged = programs.map(tag);

async function play(codes, flags = []) {
  const cwd = folderWith({ 'programs.json': JSON.stringify(codes) });
  const { stdout, stderr } = await node([...flags, fixturesOf(import.meta.url)('play.cjs'), 'programs.json'], { cwd });
  assert.ok(stdout, stderr);
  return JSON.parse(stdout);
}

test('random programs log the same values in the same microtasks', async () => {
  const expected = await play(programs);
  assert.ok(expected.flat().filter((line) => line.includes('unhandled')).length > 100);
  assert.ok(tagged.filter((code) => code.includes('.failed(')).length > 100);
  for (const flags of [[], ['--require', TAGS]]) {
    const logs = await play(tagged, flags);
    logs.forEach((log, index) => assert.deepEqual(log, expected[index], tagged[index]));
  }
});

test('no line moves, and a second run changes nothing', () => {
  const numbersByLine = (code) =>
    code.split('\n').map((line) => line.replace(/now\(\):0|"[^"]*\|main\.js[^"]*"/g, '').match(/\d+/g));
  tagged.forEach((code, index) => {
    assert.deepEqual(numbersByLine(code), numbersByLine(programs[index]));
    assert.equal(tag(code), code);
  });
});

test('a function still works when it is sent elsewhere as text', async () => {
  const text = String(runInNewContext(tag('({ async work(step) { step(1); return step(2); } }).work')));
  assert.match(text, /\$traceDangling\$\(.*\.failed\(/);
  assert.equal(await runInNewContext(`({ ${text} }).work((value) => value * 2)`), 4);
});
