// Promises that are left running on purpose. Awaiting them hangs or breaks the program, so the advice must offer another fix.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { folderWith, traced } from '../support/run.mjs';

const PRELUDE = `const assert = require('node:assert'), { EventEmitter, once } = require('node:events');
const test = (_, body) => void body().then(() => console.log('passed'));
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const never = new Promise(() => {}), bus = new EventEmitter();
const load = async () => { await sleep(1); bus.emit('began'); await sleep(1); return 'fresh'; };
`;
const addCatch = (code) => code.replace('/*here*/', '.catch(() => {})');
const stale = (refresh) => `let value = 'stale', refreshing;
  const refresh = async () => { value = await load(); };
  async function get() { ${refresh}/*here*/; return value; }
  test('a', async () => assert.equal(await get(), 'stale'));`;

/** Each has a program, the words of its advice, and the edit that they ask for. */
const CASES = {
  'a probe': [
    `test('a', async () => { let isOver = false; never.then(() => { isOver = true; })/*here*/; await sleep(1); assert(!isOver); });`,
    /Add \.catch\(\) to it/,
    addCatch,
  ],
  'work that is awaited after an event of its own': [
    `test('a', async () => { const run = load(); /*here*/ await once(bus, 'began'); await run; });`,
    /call \.catch\(\(\) => \{\}\) on it here/,
    (code) => code.replace('/*here*/', 'run.catch(() => {});'),
  ],
  'a refresh under ??=': [stale('refreshing ??= refresh()'), /Add \.catch\(\) to it/, addCatch],
  'a refresh under if': [stale('if (!refreshing) refreshing = refresh()'), /Add \.catch\(\) to it/, addCatch],
  'a refresh that forgets itself': [
    stale('refreshing = refresh().finally(() => { refreshing = undefined; })'),
    /Add \.catch\(\) to it/,
    addCatch,
  ],
};

const run = (code) =>
  traced(['app.js'], { cwd: folderWith({ 'app.js': PRELUDE + code }), env: { TRACE_DANGLING_FLOATING: '1' } });

describe('following the advice ends the finding, and the test still passes', { concurrency: 2 }, () => {
  for (const [name, [code, words, edit]] of Object.entries(CASES)) {
    test(name, async () => {
      const [{ advice }] = (await run(code)).reports;
      assert.match(advice, words);
      assert.doesNotMatch(advice, /await it/i);
      const { stdout, reports } = await run(edit(code));
      assert.deepEqual([stdout, reports], ['passed\n', []]);
    });
  }
});

test('a callback that is there to fail its test is no finding', async () => {
  const { stdout, reports } = await run(`test('a', async () => { never.then(() => assert.fail()); await sleep(1); });`);
  assert.deepEqual([stdout, reports], ['passed\n', []]);
});
