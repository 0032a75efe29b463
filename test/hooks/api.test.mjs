import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { CLI, fixturesOf, folderWith, node, PRODUCTION, readReports, REGISTER, TAGS, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url);
const program = fixture('programs/shared-error-then.cjs');
const { register, setLogger } = createRequire(import.meta.url)('trace-dangling');

test('register, setLogger, originOf, ignore and unregister', async () => {
  const { status, stderr } = await node([fixture('api/lifecycle.mjs')]);
  assert.equal(status, 0, stderr);
  assert.deepEqual(stderr.match(/Warning\n.*/g), ["Warning\n'default logger'"]);
});

test('a bad option is an error that names it and what is allowed', () => {
  assert.throws(() => register({ deep: 3 }), /unknown option deep; the options are depth, ignore/);
  assert.throws(() => register({ depth: 0 }), /depth must be a whole number/);
  assert.throws(() => register({ policy: 'loud' }), /policy must be native, warn or deferred/);
  assert.throws(() => register({ ignore: [3] }), /ignore must be a string/);
  assert.throws(() => register({ pending: 'yes' }), /pending must be true/);
  assert.throws(() => register('warn'), /options must be an object/);
  assert.throws(() => setLogger('console'), /must be a function/);
});

test('variables: bad, unknown, empty, and in any letter case', async () => {
  const withEnv = (env) => traced([program], { env });
  assert.match(
    (await withEnv({ TRACE_DANGLING_DEPTH: '1e2' })).stderr,
    /TRACE_DANGLING_DEPTH must be a whole number from 1 to 1000, not "1e2"/,
  );
  assert.match((await withEnv({ TRACE_DANGLING_DEPHT: '3' })).stderr, /unknown variable TRACE_DANGLING_DEPHT/);
  assert.equal((await withEnv({ TRACE_DANGLING_DEPTH: '', TRACE_DANGLING_STANDBY: 'False' })).reports[0].site.line, 10);
  assert.equal((await withEnv({ TRACE_DANGLING_STANDBY: 'TRUE' })).reports[0].site, undefined);
});

test('a bad variable does not stop a preloaded runtime, and the CLI and register() refuse it', async () => {
  const env = { TRACE_DANGLING_POLICY: 'WARN', TRACE_DANGLING_DEPTH: '0', TRACE_DANGLING_PACKAGES: 'a;b' };
  for (const runtime of [PRODUCTION, TAGS, REGISTER]) {
    const code = "console.log('started'); Promise.reject(1);";
    const { status, stdout, stderr, reports } = await node(['-r', runtime, '-e', code], { env });
    assert.deepEqual([status, stdout, reports.length], [1, 'started\n', 1]);
    assert.equal(stderr.match(/TRACE_DANGLING_\w+ must be .* The default is used/g).length, 3);
  }
  const called = await node(['-e', 'require("trace-dangling").register()'], { env, cwd: fixture() });
  assert.match(called.stderr, /TypeError: trace-dangling: TRACE_DANGLING_POLICY must be/);
  assert.equal((await node([CLI, program], { env })).status, 2);
});

test('an ignored rejection still crashes the program', async () => {
  for (const rule of ['offline', '/^OFF/i', '["other", "offline"]']) {
    const { status, stderr, reports } = await traced([program], { env: { TRACE_DANGLING_IGNORE: rule } });
    assert.deepEqual([status, reports, stderr.includes('====')], [1, [], false]);
  }
});

test('the text', async () => {
  const { stderr, reports } = await traced([program], { cwd: path.dirname(program) });
  const text = stderr.replaceAll(path.dirname(program), '').replace(/\d+ internal/, 'n internal');
  assert.ok(
    text.startsWith(`(node:${reports[0].pid}) UnhandledPromiseRejectionWarning
Error: offline
    ==== Promise at: ==================
    at Promise.then (<anonymous>)
    at Object.<anonymous> (/shared-error-then.cjs:10:6)

    ==== Error at: ====================
    at Object.<anonymous> (/shared-error-then.cjs:2:17)

    ==== Shared trace: ================
    ... n internal frames

    ==== Left unhandled at: ===========
    shared-error-then.cjs:10:6
       9 | const user = loadUser();
    > 10 | user.then(() => {}); // DANGLING missing-catch
         |      ^
    This chain ends without a rejection handler. Add .catch() to it.
`),
    text,
  );
});

test('colour follows FORCE_COLOR, and never reaches a custom logger', async () => {
  const env = { FORCE_COLOR: '1' };
  assert.ok((await traced([program], { env })).stderr.includes('\x1b[1;36mat Object'));
  const logged = await traced(
    ['-e', 'require("trace-dangling").setLogger((text) => process.stdout.write(text)); Promise.reject(1)'],
    { env, cwd: fixture() },
  );
  assert.deepEqual([logged.stdout.includes('Left unhandled'), logged.stdout.includes('\x1b')], [true, false]);
});

test('a JSON line of format version 1', async () => {
  const [line] = (await traced([program])).reports;
  assert.deepEqual(Object.keys(line).sort(), [
    'advice',
    'codeFrame',
    'count',
    'createdBy',
    'description',
    'errorStack',
    'fingerprint',
    'inferred',
    'key',
    'kind',
    'notes',
    'pattern',
    'pid',
    'promiseStack',
    'reason',
    'sharedStack',
    'site',
    'threadId',
    'time',
    'version',
  ]);
  assert.deepEqual([line.version, line.threadId, line.reason], [1, 0, { name: 'Error', message: 'offline' }]);
  assert.equal(new Date(line.time).toISOString(), line.time);
});

test('each worker reports once, with its thread', async () => {
  const { stderr, reports } = await traced([fixture('api/workers.cjs')]);
  assert.deepEqual(reports.map(({ threadId }) => threadId).sort(), [1, 2]);
  assert.equal(stderr.match(/Left unhandled at/g).length, 2);
});

test('several processes share one JSON file', async () => {
  const env = { TRACE_DANGLING_JSON: path.join(folderWith(), 'shared.jsonl'), TRACE_DANGLING_POLICY: 'warn' };
  await Promise.all([1, 2, 3].map(() => traced([fixture('api/many.cjs')], { env })));
  const reports = readReports(env.TRACE_DANGLING_JSON);
  assert.deepEqual([reports.length, new Set(reports.map(({ pid }) => pid)).size], [600, 3]);
});
