import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CLI, folderWith, node } from '../support/run.mjs';

const OFF = { env: { TRACE_DANGLING_DEBUG: '' }, provokesFailure: true };

test('debug prints a failure of ours with its stack, and without it nothing is said', async () => {
  // The fingerprint needs this function, so the report fails.
  const cwd = folderWith({
    'app.js': "require('path').relative = () => { throw new Error('broken'); }; Promise.reject(1);",
  });
  const [loud, quiet] = await Promise.all(
    [['--debug'], []].map((flags) => node([CLI, ...flags, 'app.js'], { cwd, ...OFF })),
  );
  assert.match(loud.stderr, /trace-dangling: internal failure: Error: broken\n +at /);
  assert.doesNotMatch(quiet.stderr, /internal failure/);
  assert.deepEqual([loud.status, quiet.status], [1, 1]);
});

test('a missing source map is no failure of ours', async () => {
  const cwd = folderWith({ 'app.js': 'Promise.reject(1);\n//# sourceMappingURL=gone.map' });
  const { stderr, reports } = await node([CLI, '--debug', 'app.js'], { cwd, ...OFF });
  assert.match(reports[0].notes[0], /source map .* is missing/);
  assert.doesNotMatch(stderr, /internal failure/);
});
