// Loops that are given a function from another file. Tags must name the loop, as hooks do, and never that function.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { folderWith, node, PRODUCTION, traced } from '../support/run.mjs';

const STORE = `const write = async (row) => { await null; if (row === 'bad') throw new Error('full'); return 1; };
exports.save = async (row) => { await write(row); };
exports.relay = (row) => write(row);
exports.check = () => true;`;

async function reportsOn(body, run = (args, options) => node(['--require', PRODUCTION, ...args], options)) {
  const app = `const store = require('./store.js'), { save, relay, check } = store, rows = ['bad', 'good'];
async function main() {
${body}
}
main().catch(() => {});`;
  const cwd = folderWith({ 'package.json': '{}', 'store.js': STORE, 'app.js': app });
  return (await run(['app.js'], { cwd })).reports;
}

for (const loop of [
  'rows.forEach(save);',
  'rows.forEach(store.save);',
  'rows.forEach(relay);',
  'rows.filter(save);',
  'await rows.reduce(async (sum, row) => { await save(row); }, 0);',
]) {
  test(loop, async () => {
    const [[byTags], [byHooks]] = [await reportsOn(loop), await reportsOn(loop, traced)];
    assert.deepEqual([byTags.site.file, byTags.site.line, byTags.pattern], ['app.js', 3, 'async-callback']);
    assert.deepEqual([byTags.fingerprint, byTags.advice], [byHooks.fingerprint, byHooks.advice]);
  });
}

test('a loop that ended, or that threw, gets no blame for a later call', async () => {
  const [{ site }] = await reportsOn(`rows.forEach(check); try { rows.forEach(JSON.parse); } catch {}
    setTimeout(save, 1, 'bad');`);
  assert.deepEqual([site.file, site.line], ['store.js', 2]);
});
