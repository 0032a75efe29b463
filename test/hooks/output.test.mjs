// A report reaches stderr whatever a test has stubbed, and no stub hears it.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { folderWith, node, PACKAGE, PRODUCTION, REGISTER, run } from '../support/run.mjs';

const LEAK = "process.on('unhandledRejection', () => {}); Promise.reject(new Error('lost'));";
const STUBS = `const fs = require('node:fs');
  const { writeSync } = fs;
  const stub = () => writeSync(1, 'heard');
  fs.writeSync = fs.write = fs.writeFileSync = console.error = console.warn = stub;
  process.stderr.write = stub;
  Object.defineProperty(process, 'stderr', { get: stub });`;

describe('with each way to stderr stubbed', { concurrency: 2 }, () => {
  for (const runtime of [REGISTER, PRODUCTION]) {
    test(path.basename(runtime), async () => {
      const cwd = folderWith({ 'app.js': STUBS + LEAK });
      const { stdout, stderr } = await node(['-r', runtime, 'app.js'], { cwd });
      assert.deepEqual([stdout, /Error: lost[^]*Left unhandled at/.test(stderr)], ['', true]);
    });
  }

  test('a logger still gets the report', async () => {
    const code = `${STUBS}require(${JSON.stringify(PACKAGE)}).setLogger(console.error);${LEAK}`;
    const { stdout, stderr } = await node(['-r', REGISTER, '-e', code]);
    assert.deepEqual([stdout, stderr], ['heard', '']);
  });

  test('a full pipe gets the report whole, after what the program wrote', async () => {
    const cwd = folderWith({ 'app.js': `process.stderr.write('x'.repeat(1e6));${STUBS}${LEAK}` });
    const command = `"${process.execPath}" -r "${REGISTER}" app.js 2>&1 | (sleep 0.5; cat)`;
    const { stdout } = await run('sh', ['-c', command], { cwd });
    assert.match(stdout.slice(1e6), /^\(node:\d+\) Unhandled[^]*Left unhandled at/);
    assert.doesNotMatch(stdout, /heard/);
  });
});

test('a new JSON file is for its owner alone', async () => {
  const file = path.join(folderWith(), 'reports.jsonl');
  await node(['-r', REGISTER, '-e', LEAK], { env: { TRACE_DANGLING_JSON: file } });
  assert.equal(statSync(file).mode & 0o777, 0o600);
});
