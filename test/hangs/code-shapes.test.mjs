// The shapes of code that keep a lock, give it back, or leave a promise or a request unanswered.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { CLI, folderWith, MODULES, node } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';
import { untilStopped } from './stopping.mjs';

const optionsFor = (code) => ({ cwd: folderWith({ 'app.js': code }), env: { NODE_PATH: MODULES } });
const reportsOn = async (code) => (await node([CLI, 'app.js'], optionsFor(code))).reports;

describe('a lock is kept', { concurrency: 2 }, () => {
  const TAKE = 'const release = await mutex.acquire();';
  const LEAKS = {
    'by a catch with no release': [`${TAKE} try { JSON.parse('{'); release(); } catch {}`, /One path/],
    'by a continue': [`for (const row of [0]) { ${TAKE} if (!row) continue; release(); }`, /The continue on line 2/],
    'by a return in a loop': [`${TAKE} for (const row of [0]) if (!row) return; release();`, /The return on line 2/],
    'through a variable that was declared before': [
      'let release; release = await mutex.acquire(); if (mutex) return; release();',
      /The return on line 2/,
    ],
    'by a call that was left to give it back': ['await mutex.acquire(); start();', /the work on line 2/],
  };
  const programWith = (body) => `const mutex = new (require('async-mutex').Mutex)(); const start = () => require('os');
    async function work() { ${body} }
    async function careful() { ${TAKE} try { return await null; } finally { release(); } }
    careful().then(work).then(careful);`;

  for (const [name, [body, advice]] of Object.entries(LEAKS)) {
    test(name, async () => {
      const reports = await reportsOn(programWith(body));
      assert.deepEqual(
        reports.map(({ pattern, site }) => [pattern, site.line]),
        [['not-released', 2]],
      );
      assert.match(reports[0].advice, advice);
    });
  }

  test('by the caller of a helper that takes it after a pause', async () => {
    const [{ pattern, site }] = await reportsOn(`const mutex = new (require('async-mutex').Mutex)();
      async function take() { await null; return await mutex.acquire(); }
      async function work() { const release = await take(); if (mutex) return; release(); }
      work().then(work);`);
    assert.deepEqual([pattern, site.line], ['not-released', 3]);
  });
});

for (const [made, promise, wake] of [
  ['const ready = Promise.withResolvers()', 'ready.promise', 'ready.resolve()'],
  ['const { promise, resolve } = Promise.withResolvers()', 'promise', 'resolve()'],
  ['let wake; const ready = new Promise((resolve) => (wake = resolve))', 'ready', 'wake()'],
]) {
  test(`${made} shows the line that could wake it`, needsNode(22), async () => {
    const [{ pattern, site, related }] = await reportsOn(`${made};
      if (process.env.IS_READY) ${wake};
      (async () => await ${promise})();`);
    assert.deepEqual([pattern, site.line, related[0].frames.map(({ line }) => line)], ['never-resolved', 1, [2]]);
  });
}

test('a request is followed into a helper, and one that a middleware has stored is left alone', async () => {
  const code = `const app = require('express')(), listeners = new Set();
    function show(request, response) { if (request.query.id) response.end(); }
    app.get('/helper', (request, response) => show(request, response));
    app.get('/stored', (request, response, next) => { listeners.add(response); next(); }, () => {});
    const server = app.listen(0, '127.0.0.1', () => {
      for (const path of ['stored', 'helper']) require('http').get('http://127.0.0.1:' + server.address().port + '/' + path);
    });`;
  const { reports } = await untilStopped([CLI, 'app.js'], { ...optionsFor(code), expectsReport: true });
  assert.deepEqual(
    reports.filter(({ kind }) => kind === 'stuck').map(({ site, request }) => [site.line, request.path]),
    [[2, '/helper']],
  );
});
