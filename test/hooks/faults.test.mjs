import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertBlames } from '../support/marks.mjs';
import { fixturesOf, folderWith, MODULES, node, NODE_MAJOR, PACKAGE, REGISTER, run, traced } from '../support/run.mjs';
import { runIn } from '../support/runtimes.mjs';

const fixture = fixturesOf(import.meta.url);
const program = fixture('programs/shared-error-then.cjs');

describe('a storm of rejections', { concurrency: 2 }, () => {
  const env = { TRACE_DANGLING_POLICY: 'warn', TRACE_DANGLING_JSON: '' };
  test('prints one report, then only counts', async () => {
    const { stderr } = await traced([fixture('faults/storm.cjs'), '10000'], { env });
    assert.deepEqual(stderr.match(/\d+(?= times)/g), ['10', '100', '1000', '10000']);
    assert.ok(stderr.split('\n').length < 40);
  });
  test('counts each of two bugs by itself, with the latest message', async () => {
    const code = `const save = async (id) => { throw new Error('row ' + id); };
      for (let id = 1; id <= 100; id++) {
        save(id);
        if (id > 90) save(-id);
      }`;
    const { stderr } = await traced(['-e', code], { env });
    const repeats = [...stderr.matchAll(/(\d+) times at \S+:(\d+):\d+, now with Error: (.*)/g)].map((one) =>
      one.slice(1).join(),
    );
    assert.deepEqual(repeats.sort(), ['10,3,row 10', '10,4,row -100', '100,3,row 100']);
  });
  test('reaches a custom logger in full, counted', async () => {
    assert.equal((await traced([fixture('faults/storm.cjs'), '5000', 'logger'], { env })).stdout, '5000\n');
  });
});

test('a frozen promise is reported, and so is its late handler', async () => {
  const code =
    "const lost = Object.freeze(Promise.reject(new Error('lost'))); setTimeout(() => lost.catch(String), 1);";
  const { reports } = await traced(['-e', code], { env: { TRACE_DANGLING_POLICY: 'warn' } });
  assert.deepEqual(
    reports.map(({ kind }) => kind),
    ['unhandled', 'handled-late'],
  );
});

for (const kind of ['throws', 'rejects', 'rejects later']) {
  test(`a logger that ${kind} falls back to the default, unseen by the program`, async () => {
    const surviving = await traced([fixture('faults/bad-logger.cjs'), kind, 'listen']);
    const crashing = await traced([fixture('faults/bad-logger.cjs'), kind]);
    assert.deepEqual([surviving.status, surviving.stdout, crashing.status], [0, 'lost\n', 1]);
    for (const { stderr } of [surviving, crashing]) assert.equal(stderr.match(/Left unhandled at/g).length, 1);
  });
}

test('a logger that drops a promise of its own does not loop', async () => {
  const { reports } = await traced([fixture('faults/bad-logger.cjs'), 'drops a promise', 'listen']);
  assert.deepEqual(
    reports.map(({ reason }) => reason.message),
    ['lost', 'logger broke'],
  );
});

test('a JSON file that cannot be written gets one warning', async () => {
  const file = path.join(folderWith(), 'missing/reports.jsonl');
  const { stderr } = await traced(['-e', 'Promise.reject(1);\nPromise.reject(2);'], {
    env: { TRACE_DANGLING_JSON: file, TRACE_DANGLING_POLICY: 'warn' },
  });
  assert.deepEqual([stderr.split(file).length - 1, stderr.match(/Left unhandled at/g).length], [1, 2]);
});

test('a closed or full stderr loses no JSON line and adds no error', async () => {
  const leak =
    'process.on("uncaughtException", (error) => console.log(error.code)); Promise.reject(1); setImmediate(() => Promise.reject(2));';
  const env = { TRACE_DANGLING_POLICY: 'warn' };
  const closed = await traced(['-e', `require("fs").closeSync(2); ${leak}`], { env });
  const broken = await traced(['-e', leak], { env, started: (child) => child.stderr.destroy() });
  for (const { status, stdout, reports } of [closed, broken])
    assert.deepEqual([status, stdout, reports.length], [0, '', 2]);
  const full = await traced(['-e', 'process.stderr.write("x".repeat(5e6)); Promise.reject(1);']);
  assert.deepEqual([full.status, full.reports.length], [1, 1]);
});

test('frozen intrinsics still give the right line', async () => {
  const file = fixture('faults/frozen.cjs');
  for (const preload of [[], ['--require', REGISTER]])
    assertBlames((await node(['--frozen-intrinsics', ...preload, file])).reports, file);
});

test('the permission model gives a plainer report', async () => {
  const flag = NODE_MAJOR >= 22 ? '--permission' : '--experimental-permission';
  const { status, stderr } = await traced(
    [flag, `--allow-fs-read=${PACKAGE}/*`, '-e', '\nPromise.reject(new Error("lost"))'],
    { env: { TRACE_DANGLING_JSON: '' } },
  );
  assert.equal(status, 1);
  assert.match(stderr, /\[eval]:2:9 \(inferred\)\n.*no source to read/);
});

test('a nearly full call stack does the program no harm', async () => {
  const { status, stdout, reports } = await traced([fixture('faults/full-stack.cjs')]);
  const plain = await node([fixture('faults/full-stack.cjs')]);
  assert.deepEqual([status, stdout], [plain.status, plain.stdout]);
  assert.equal(reports.length, 1);
  const [{ site, notes }] = reports;
  if (site) assert.equal(site.line, 7);
  else assert.match(notes.join(), /call stack was nearly full|No trace was kept|before tracing began/);
});

test('a one-line bundle of 5 MB gets a short code frame', async () => {
  const filler = 'x=function(a,b){return a+b*2},'.repeat(85_000);
  const cwd = folderWith({ 'bundle.js': `var x,load=async()=>{throw 1};${filler}load(),${filler}0` });
  const [{ site, pattern, codeFrame }] = (await traced(['--max-old-space-size=128', 'bundle.js'], { cwd })).reports;
  assert.deepEqual([site.column, pattern], [filler.length + 31, 'floating-call']);
  assert.ok(codeFrame.length < 300 && codeFrame.includes('load()'));
});

for (const last of ['0', 'load', '𝒳 = 1', 'é']) {
  test(`a source that ends in ${last} with no line break is read`, async () => {
    const cwd = folderWith({ 'app.js': `var é, 𝒳, load = async () => { throw 1 }; load(); ${last}` });
    const [{ pattern, notes }] = (await traced(['app.js'], { cwd })).reports;
    assert.deepEqual([pattern, notes], ['floating-call', []]);
  });
}

test('a source over the limit is skipped, and the report says so', async () => {
  const cwd = folderWith({ 'huge.js': `Promise.reject(1);//${'x'.repeat(33e6)}` });
  const [{ site, notes }] = (await traced(['huge.js'], { cwd })).reports;
  assert.deepEqual([site.line, /over 32 MB/.test(notes)], [1, true]);
});

describe('beside other tools, in either order', { concurrency: 2 }, () => {
  const file = fixture('faults/neighbours.cjs');
  const copy = folderWith();
  cpSync(PACKAGE, copy, { recursive: true });
  const env = { SECOND_COPY: path.join(copy, 'register.js') };
  for (const other of ['maps', 'sentry', 'signal-exit', 'copy']) {
    test(other, async () => {
      const plain = await node([file, other], { env });
      for (const order of [
        ['ours', other],
        [other, 'ours'],
      ]) {
        const { status, stderr, reports } = await node([file, ...order], { env });
        assertBlames(reports, file);
        assert.deepEqual([status, stderr.match(/Left unhandled at/g).length], [plain.status, 1]);
      }
    });
  }
});

for (const [name, args] of Object.entries({ Bun: [], Deno: ['run', '--allow-read'] })) {
  test(`under ${name}, says once that it cannot trace, and points to tags`, async () => {
    const cwd = folderWith({
      'app.cjs': `require(${JSON.stringify(REGISTER)}); require(${JSON.stringify(PACKAGE)}).register(); console.log('ran'); require(${JSON.stringify(program)});`,
    });
    const { status, stdout, stderr } = await runIn(name, [...args, 'app.cjs'], { cwd });
    assert.match(stderr, /trace-dangling\/tags/);
    assert.deepEqual(
      [status, stdout, stderr.match(/cannot trace under \w+/g)],
      [1, 'ran\n', [`cannot trace under ${name}`]],
      stderr,
    );
  });
}

test('with no file descriptor left and fs mocked, the line is still named', async () => {
  const { status, stderr } = await run('sh', [
    '-c',
    'ulimit -n 64 && exec "$@"',
    'sh',
    process.execPath,
    '--require',
    REGISTER,
    fixture('faults/no-descriptors.cjs'),
  ]);
  assert.equal(status, 1);
  assert.match(stderr, /Left unhandled at: =+\n.*no-descriptors\.cjs:7:/);
});

test('bundled into an application, it still names the line', async () => {
  const cwd = folderWith({
    'app.js': 'require("trace-dangling/register");\nPromise.reject(new Error("lost")); // DANGLING floating-call',
  });
  buildSync({
    entryPoints: ['app.js'],
    absWorkingDir: cwd,
    nodePaths: [MODULES],
    bundle: true,
    platform: 'node',
    sourcemap: true,
    outfile: 'out/app.js',
  });
  assertBlames((await node(['out/app.js'], { cwd })).reports, path.join(cwd, 'app.js'));
});
