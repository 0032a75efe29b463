// How deep tagged functions can call each other before the stack overflows.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { folderWith, node, PRODUCTION } from '../support/run.mjs';

const moduleCalling = (other) => `const other = require('./${other}.js');
exports.plain = (count) => { count.calls++; return other.plain(count); };
exports.async = async (count) => { count.calls++; await other.async(count); };`;

const cwd = folderWith({
  'package.json': '{}',
  'a.js': moduleCalling('b'),
  'b.js': moduleCalling('a'),
  'app.js': `const count = { calls: 0 };
    const run = async () => require('./a.js')[process.argv[2]](count);
    process.on('unhandledRejection', () => {});
    run().catch(() => {});
    console.log(count.calls);`,
});

for (const [kind, share] of Object.entries({ plain: 0.8, async: 0.65 })) {
  test(`${kind} functions keep ${share} of their depth`, async () => {
    // Compiled code has smaller frames, and the engine compiles when it sees fit.
    const depthWith = async (...flags) =>
      Number((await node(['--max-opt=0', ...flags, 'app.js', kind], { cwd })).stdout);
    const [untraced, tagged] = [await depthWith(), await depthWith('--require', PRODUCTION)];
    assert.ok(tagged > untraced * share && tagged > 5000, `${tagged} of ${untraced}`);
  });
}
