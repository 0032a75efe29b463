// The bare command, on programs that hang, exit half way, never exit or are healthy. Their marks:
//   // GUILTY     A report accuses one such line, and none accuses another. With no such mark, nothing is accused.
//   // PATTERN x  That report's pattern.
//   // SHOWN      The text has this line as file:line.
//   // OPEN       After Ctrl-C, a `kept-alive` report names each such line, and none names another.
//   // SAYS x     The text holds x.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { linesOf } from '../support/marks.mjs';
import { CLI, fixturesOf, folderWith, MODULES, node, ROOT } from '../support/run.mjs';
import { untilStopped } from './stopping.mjs';

const fixture = fixturesOf(import.meta.url, 'programs');

describe('the bare command', { concurrency: 4 }, () => {
  for (const name of readdirSync(fixture())) {
    test(name, async () => {
      const file = fixture(name);
      const noted = (word) => new RegExp(`// ${word} (.*)`).exec(readFileSync(file, 'utf8'))?.[1];
      const guilty = linesOf(file, 'GUILTY');
      // A handle is in the picture only a second or two after it opens, and a loaded machine starts slowly.
      const quietMs = linesOf(file, 'OPEN').length ? 9000 : undefined;
      const { reports, stderr } = await untilStopped([CLI, file], { expectsReport: guilty.length > 0, quietMs });
      const accusing = reports.filter(({ kind }) => kind !== 'kept-alive');
      assert.deepEqual(
        accusing.map(({ pattern, site }) => [pattern, guilty.includes(site?.line)]),
        guilty.length ? [[noted('PATTERN'), true]] : [],
        stderr,
      );
      for (const line of linesOf(file, 'SHOWN')) assert.ok(stderr.includes(`${name}:${line}:`), stderr);
      assert.ok(stderr.includes(noted('SAYS') ?? ''), stderr);
      const open = reports.filter(({ kind }) => kind === 'kept-alive').map(({ site }) => site.line);
      if (linesOf(file, 'OPEN').length) assert.deepEqual(open.sort(), linesOf(file, 'OPEN').sort(), stderr);
    });
  }
});

test('a lock of the application’s own names its holder after a compiler has lowered it', async () => {
  const cwd = folderWith();
  const source = fixture('own-lock-error-path.cjs');
  buildSync({ entryPoints: [source], outfile: `${cwd}/out.cjs`, target: 'es2015', sourcemap: true });
  const { reports } = await untilStopped([CLI, 'out.cjs'], { cwd, expectsReport: true });
  assert.deepEqual([reports[0].pattern, reports[0].site.line], ['not-released', ...linesOf(source, 'GUILTY')]);
});

test('a lock that gives the inner call the promise of the outer one still names the inner call', async () => {
  const cwd = folderWith({
    'node_modules/lock/index.js': `let held;
      exports.run = async (job) => {
        while (held) await held;
        let free;
        held = new Promise((resolve) => (exports.free = free = resolve));
        try { await job(); } finally { held = undefined; free(); }
      };`,
    'app.js': `const { run } = require('lock');
      run(async () => {
        await null;
        await run(() => {});
      });`,
  });
  const { reports } = await node([CLI, 'app.js'], { cwd });
  assert.deepEqual([reports[0].pattern, reports[0].site.line], ['deadlock', 4]);
});

test('a slow call on something that is opened and closed is no deadlock', async () => {
  const cwd = folderWith({
    'node_modules/client/index.js': `const send = (ms) => new Promise((resolve) => require('child_process').exec('sleep ' + ms / 1000, resolve));
      exports.open = exports.connect = async () => { await send(0); return { send, close() {} }; };`,
    'app.js': `const client = require('client');
      (async () => {
        const one = await client.open();
        const other = await client.connect();
        await other.send(3500);
        one.close();
        other.close();
      })();`,
  });
  const { status, stderr } = await node([CLI, 'app.js'], { cwd });
  assert.deepEqual([status, stderr], [0, '']);
});

test('a connection that is kept on purpose does not clear the call that leaked', async () => {
  const code = `const pool = require('generic-pool').createPool({ create: async () => process, destroy() {} }, { max: 2 });
    async function find(id) {
      const client = await pool.acquire();
      if (id) pool.release(client);
    }
    async function listen() {
      const client = await pool.acquire();
      client.on('news', String);
    }
    find(0).then(listen).then(async () => await find(1));`;
  const { reports } = await node([CLI, 'app.js'], { cwd: folderWith({ 'app.js': code }), env: { NODE_PATH: MODULES } });
  assert.deepEqual([reports[0].site, reports[0].candidates.map(({ line }) => line)], [undefined, [7, 3]]);
});

test('a package that sets each timer from the last is kept alive by the line that started it', async () => {
  const cwd = folderWith({
    'node_modules/clock/index.js': 'exports.start = function tick() { setTimeout(tick, 300); };',
    'app.js': "require('clock').start();",
  });
  const { stderr } = await untilStopped([CLI, 'app.js'], { cwd });
  assert.match(stderr, /app\.js:1:18: a timer, opened through clock/);
});

test('a function that may skip its callback is listed, and the call that waits is not accused', async () => {
  const cwd = folderWith({
    'app.mjs': `import { Readable, Transform, Writable } from 'node:stream';
      import { pipeline } from 'node:stream/promises';
      const filter = new Transform({ transform(text, _, done) { if (text.length > 1) done(null, text); } });
      const sink = new Writable({ write(text, _, done) { if (!text) return this.destroy(); if (text.length) return done(); setTimeout(done); } });
      class Trim extends Transform { _transform(text, _, done) { if (text) done(null, text); } }
      await pipeline(Readable.from(['a', 'bb']), filter, new Trim(), sink);`,
  });
  const [{ site, candidates }] = (await node([CLI, 'app.mjs'], { cwd })).reports;
  assert.deepEqual([site, candidates.map(({ line }) => line)], [undefined, [3, 5, 6]]);
});

test('Promise.all() leads to the promise behind a thenable', async () => {
  const cwd = folderWith({
    'app.mjs': `const rows = new Promise((resolve) => { if (process.env.NEVER) resolve(); });
      const query = { then: (...handlers) => rows.then(...handlers) };
      await Promise.all([query, null]);`,
  });
  const [{ pattern, site }] = (await node([CLI, 'app.mjs'], { cwd })).reports;
  assert.deepEqual([pattern, site.line], ['never-resolved', 1]);
});

describe('a script that was compiled in memory, and that the collector has taken', () => {
  const code = `// A comment moves the lines.\n
    (async () => {
      await require('node:events').once(new EventTarget(), 'ready');
    })();`;
  async function reportOn(files, entry) {
    const cwd = folderWith({ ...files, 'collect.js': 'setTimeout(() => setTimeout(() => (gc(), gc()), 100));' });
    const preloads = ['-r', './collect.js', '-r', path.join(ROOT, 'node_modules/tsx/dist/cjs/index.cjs')];
    return (await node([CLI, '--expose-gc', '--no-compilation-cache', ...preloads, entry], { cwd })).reports[0];
  }

  test('keeps its line when it is the entry', async () => {
    assert.equal((await reportOn({ 'app.ts': code }, 'app.ts')).site.line, 4);
  });

  test('never passes for its source', async () => {
    const { site, codeFrame, notes } = await reportOn({ 'app.js': "require('./job.ts')", 'job.ts': code }, 'app.js');
    assert.deepEqual([path.basename(site.file), codeFrame, /compiled/.test(notes.join())], ['job.ts', undefined, true]);
  });
});
