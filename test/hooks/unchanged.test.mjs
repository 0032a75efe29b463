// Each program prints what it can notice. Traced, it must print the same, and still get its report.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { folderWith, MODULES, node, traced } from '../support/run.mjs';
import { needsNode } from '../support/skip.mjs';

const LEAK = 'async function fail() { throw new Error("x"); } fail().then(() => {});';
const PROGRAMS = {
  'a listener changes the message, then reads the stack': `
    process.on('unhandledRejection', (error) => { error.message = 'job 7: x'; console.log(error.stack.split('\\n')[0]); });`,
  'a listener does so a turn later': `
    process.on('unhandledRejection', (error) => setTimeout(() => { error.message = 'late'; console.log(error.stack.split('\\n')[0]); }));`,
  'prepareStackTrace is set late': `
    process.on('uncaughtException', (error) => { Error.prepareStackTrace = () => 'mine'; console.log(error.stack); });`,
  'a listener exits': `process.on('unhandledRejection', () => process.exit(3));`,
  'node:test mocks process.emit': `
    const spy = require('node:test').mock.method(process, 'emit');
    process.on('unhandledRejection', () => setImmediate(() => {
      console.log(process.emit === spy, spy.mock.calls.map((call) => call.arguments[0]));
    }));`,
  'sinon stubs process.emit': `
    const stub = require('sinon').stub(process, 'emit').returns('stubbed');
    console.log(process.emit('x'), process.emit === stub);
    stub.restore();
    console.log(Object.hasOwn(process, 'emit'));`,
  'process.emit is assigned': `
    const found = process.emit;
    const mine = (process.emit = function (...args) { return found.apply(this, args); });
    process.on('exit', () => console.log(process.emit === mine));`,
  'EventEmitter.prototype.emit is patched': `
    const { prototype } = require('events');
    const { emit } = prototype;
    prototype.emit = function (name, ...args) {
      if (this === process) require('fs').writeSync(1, name + '\\n');
      return emit.call(this, name, ...args);
    };`,
  'built-ins are replaced': `
    // Node's own modules call built-ins as they load, and a report needs these.
    require('crypto'), require('tty'), require('worker_threads'), process.stderr;
    const calls = [];
    for (const [owner, key] of [[Array.prototype, Symbol.iterator], [Array.prototype, 'map'], [Array.prototype, 'filter'],
      [Array.prototype, 'slice'], [String.prototype, 'replace'], [Map.prototype, 'get'], [Reflect, 'apply'], [JSON, 'stringify']]) {
      const original = owner[key];
      owner[key] = function () { calls.push(String(key)); return original.apply(this, arguments); };
    }
    process.on('unhandledRejection', () => { const seen = calls.join(); console.log(seen); });`,
};

describe('a program notices nothing when', { concurrency: 2 }, () => {
  for (const [name, code] of Object.entries(PROGRAMS)) {
    test(name, async () => {
      const options = { cwd: folderWith({ 'app.js': `${code}\n${LEAK}` }), env: { NODE_PATH: MODULES } };
      const [plain, ours] = [await node(['app.js'], options), await traced(['app.js'], options)];
      assert.deepEqual([ours.status, ours.stdout], [plain.status, plain.stdout]);
      assert.deepEqual(
        ours.reports.map(({ pattern, errorStack }) => [pattern, errorStack[0].functionName]),
        [['missing-catch', 'fail']],
      );
    });
  }
});

test('async hooks see nothing of the tracer', async () => {
  const code = `const seen = [];
    require('async_hooks').createHook({ init: (id, type) => seen.push(type), before: () => seen.push('before') }).enable();
    Promise.resolve(1);
    setTimeout(() => Promise.resolve(2).then(() => {}), 5);
    process.on('exit', () => console.log(seen.join()));`;
  const cwd = folderWith({ 'app.js': code });
  assert.equal((await traced(['app.js'], { cwd })).stdout, (await node(['app.js'], { cwd })).stdout);
});

for (const standby of ['0', '1']) {
  test(`a signal-exit that loaded first hides no event, with standby=${standby}`, async () => {
    for (const use of ['onExit(() => {});', 'onExit(() => {})();']) {
      const code = `const { onExit } = require('signal-exit'); require('trace-dangling/register'); ${use} ${LEAK}`;
      const { status, reports } = await node(['-e', code], {
        env: { NODE_PATH: MODULES, TRACE_DANGLING_STANDBY: standby },
      });
      assert.deepEqual([status, reports.length], [1, 1]);
    }
  });
}

test('strict mode is read from a configuration file', needsNode(22), async () => {
  const cwd = folderWith({
    'node.config.json': '{ "nodeOptions": { "unhandled-rejections": "strict" } }',
    'app.js': LEAK,
  });
  for (const flag of ['--experimental-config-file=node.config.json', '--experimental-default-config-file']) {
    const { status, reports } = await traced([flag, 'app.js'], { cwd });
    assert.deepEqual([status, reports.length], [1, 1]);
  }
});

test('a console method as the logger gets the message alone', async () => {
  for (const logger of ['console.log', 'console.log.bind(console)']) {
    const { stdout } = await traced(['-e', `require('trace-dangling').setLogger(${logger}); ${LEAK}`], {
      env: { NODE_PATH: MODULES },
    });
    assert.match(stdout, /Left unhandled at/);
    assert.doesNotMatch(stdout, /fingerprint/);
  }
});

test('a logger gets objects of the program’s own context', async () => {
  const code = `require('trace-dangling').setLogger((_, report) => console.log(report instanceof Object, report.notes instanceof Array)); ${LEAK}`;
  assert.equal((await traced(['-e', code], { env: { NODE_PATH: MODULES } })).stdout, 'true true\n');
});

test('colour codes are stripped from a message', async () => {
  const { reports } = await traced([
    '-e',
    'Promise.reject(new Error("\\x1b[2mexpect(\\x1b[22m\\x1b[38;5;1mreceived\\x1b[39m)"))',
  ]);
  assert.equal(reports[0].description, 'Error: expect(received)');
});

test('a report comes even when the array iterator is gone', async () => {
  const { stderr } = await traced(['-e', `${LEAK} delete Array.prototype[Symbol.iterator];`], {
    env: { TRACE_DANGLING_JSON: '' },
  });
  assert.match(stderr, /Left unhandled at: =+\n.*:1:/);
});
