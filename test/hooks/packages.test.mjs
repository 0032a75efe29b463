// Reports where a package has a part in the drop.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { assertBlames, lineOf } from '../support/marks.mjs';
import { folderWith, node, PRODUCTION, traced } from '../support/run.mjs';
import { installPackageFixtures } from './package-fixtures.mjs';

const cwd = installPackageFixtures();
const at = (...parts) => path.join(cwd, ...parts);
const installed = (name) => at('node_modules', name, 'index.js');

const textAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1];

test('commander’s parse(): the action, with the line that dropped and the call', async () => {
  const file = at('commander-parse.cjs');
  const { reports, stderr } = await traced([file]);
  assertBlames(reports, file);
  assert.match(textAt(reports[0].droppedAt), /this\._parseCommand\(/);
  assert.equal(reports[0].calledFrom.line, lineOf(file, 'CALLS'));
  assert.match(stderr, /Dropped at: =+\n.*commander[^]*the package commander.*Catch errors inside it/);
});

test('cors under a promise router: the handler, and the next() that dropped it', async () => {
  const { reports } = await traced([at('cors-under-router.cjs')]);
  assertBlames(reports, at('cors-under-router.cjs'));
  assert.match(reports[0].droppedAt.file, /node_modules.cors/);
  assert.match(textAt(reports[0].droppedAt), /next\(\)/);
});

test('an async generator that awaits too late: the function, and the package’s line', async () => {
  const { reports } = await traced([at('generator-awaits-late.cjs')]);
  assertBlames(reports, at('generator-awaits-late.cjs'));
  assert.equal(reports[0].droppedAt.line, lineOf(installed('tiny-pages'), 'DROPS'));
});

test('a rejection on purpose: the package’s line, and the call from an earlier turn', async () => {
  const file = at('package-rejects-on-purpose.cjs');
  const { reports } = await traced([file]);
  assertBlames(reports, installed('tiny-chat'));
  assert.deepEqual([reports[0].calledFrom.file, reports[0].calledFrom.line], [file, lineOf(file, 'SHOWN')]);
  assert.match(reports[0].advice, /often on purpose/);
});

for (const name of ['assertion-borrows-then.cjs', 'limited-call-dropped.mjs', 'package-returns-a-property.cjs']) {
  test(`${name}: the application’s call`, async () => assertBlames((await traced([at(name)])).reports, at(name)));
}

test('pending: a limiter used inside itself blames the inner call, and asks for no resolve()', async () => {
  const code = `import pLimit from 'p-limit';
    const limit = pLimit(1);
    const inner = async () => await limit(() => 1);
    await limit(inner);`;
  const { reports } = await traced(['--input-type=module', '-e', code], { cwd, env: { TRACE_DANGLING_PENDING: '1' } });
  assert.deepEqual(
    reports.map(({ site, waiting }) => [site.line, waiting.map(({ line }) => line)]),
    [[3, [3, 4]]],
  );
  assert.equal(reports[0].pattern, 'deadlock');
});

test('a task that a package retries: the package’s line, and the way to silence it', async () => {
  const { reports } = await traced([at('package-retries-too-late.cjs')]);
  assertBlames(reports, installed('tiny-retry'));
  assert.match(reports[0].advice, /--ignore tiny-retry/);
});

for (const name of ['inLiteral', 'inClass', 'onDemand', 'byDescriptor', 'byConstructor', 'afterPause']) {
  test(`a package’s getter that is awaited too late: ${name}`, async () => {
    const code = `(async () => {
      const { whole } = await require('tiny-getters').${name}(); // DANGLING awaited-too-late
      await new Promise((resolve) => setTimeout(resolve, 5000));
      await whole;
    })().catch(String);`;
    writeFileSync(at(`${name}.cjs`), code);
    assertBlames((await traced([at(`${name}.cjs`)])).reports, at(`${name}.cjs`));
  });
}

test('a field that a later one abandons: the call in the loop over the fields', async () => {
  assertBlames((await traced([at('package-abandons-a-field.cjs')])).reports, installed('tiny-fields'));
});

test('bluebird is named, with its switch', async () => {
  const code = "require('bluebird').reject(new Error('gone'))";
  const { reports } = await traced(['-e', code], { cwd, env: { NODE_ENV: 'production' } });
  assert.match(reports[0].notes.join(), /bluebird.*BLUEBIRD_LONG_STACK_TRACES=1/);
});

test('a throw abandons a promise: the package’s line that made it', async () => {
  assertBlames((await traced([at('package-abandons-by-a-throw.cjs')])).reports, installed('tiny-graph'));
  for (const depth of ['12', '40']) {
    const { reports } = await traced([at('graphql-abandons-list-items.cjs')], { env: { TRACE_DANGLING_DEPTH: depth } });
    assert.deepEqual([reports.length, reports[0].dependency], [1, 'graphql']);
    assert.match(textAt(reports[0].site), /\.then\(/);
    assert.match(reports[0].advice, /gave up when a later item threw/);
  }
});

for (const [name, property] of Object.entries({
  'hooks-package-gives-a-task.cjs': 'promise',
  'idb-done.cjs': 'done',
})) {
  test(`${name}: the call, with the property in the advice`, async () => {
    const { reports } = await traced([at(name)]);
    assertBlames(reports, at(name));
    assert.ok(reports[0].advice.includes(`Await .${property}`), reports[0].advice);
  });
}

test('nano-spawn under a slow loop: the package’s line, and advice that works', async () => {
  const file = at('nano-spawn-slow-loop.mjs');
  const [{ dependency, calledFrom, advice }] = (await traced([file])).reports;
  assert.deepEqual([dependency, calledFrom.line], ['nano-spawn', lineOf(file, 'SHOWN')]);
  const [fix] = /\.catch\(.*\}\)/.exec(advice);
  const fixed = readFileSync(file, 'utf8').replace('// SHOWN', `child${fix};`);
  const { status, reports } = await traced(['--input-type=module', '-e', fixed], { cwd });
  assert.deepEqual([status, reports], [0, []]);
});

test('a package that starts from a timer: the call that set that timer', async () => {
  const file = at('package-starts-from-a-timer.cjs');
  const { reports } = await traced([file]);
  assertBlames(reports, installed('tiny-helper'));
  assert.deepEqual([reports[0].calledFrom.file, reports[0].calledFrom.line], [file, lineOf(file, 'SHOWN')]);
});

test('the text folds a run of package frames, and the data keeps them', async () => {
  const { reports, stderr } = await traced([at('commander-parse.cjs')]);
  assert.match(stderr, /\.\.\. \d+ frames in commander\n/);
  assert.ok(reports[0].promiseStack.filter(({ file }) => file.includes('commander/lib')).length > 1);
});

for (const name of ['package-sends-a-command.cjs', 'package-decorates-its-promise.cjs']) {
  test(`${name}: the call gives the promise itself, and the advice names no property`, async () => {
    const { reports } = await traced([at(name)]);
    assertBlames(reports, at(name));
    assert.match(reports[0].advice, /^This promise is discarded/);
  });
}

test('a promise inside a package’s awaited result: the call, with the property in the advice', async () => {
  const file = at('awaited-result-holds-a-promise.cjs');
  const { reports } = await traced([file]);
  assertBlames(reports, file);
  assert.match(reports[0].advice, /Wait for \.whole with the rest/);
});

test('a package’s map that leads out of node_modules shows no line of the user’s', async () => {
  const { reports, stderr } = await traced([at('package-map-leaves-its-folder.cjs')]);
  assertBlames(reports, installed('tiny-mapped'));
  assert.doesNotMatch(stderr, /innocent/);
});

test('an abandoned promise also shows the function that was collecting', async () => {
  const [{ droppedAt }] = (
    await traced([at('graphql-abandons-list-items.cjs')], { env: { TRACE_DANGLING_DEPTH: '40' } })
  ).reports;
  assert.match(droppedAt.file, /graphql.execution/);
});

test('with no call of the application’s to show, a note says why', async () => {
  const cwd = folderWith({
    'node_modules/deep/index.js': `const dig = (left) => { if (left) dig(left - 1); else Promise.reject('deep'); };
      exports.dig = dig; exports.listen = () => require('node:fs').stat('.', () => { Promise.reject('event'); });`,
  });
  const noteOn = async (call) => (await traced(['-e', `require('deep').${call}`], { cwd })).reports[0].notes.join();
  assert.match(await noteOn('dig(20)'), /Raise the depth/);
  assert.match(await noteOn('listen()'), /from an event or a timer/);
});

test('a call that the application’s map leaves out gets no site, and the package no blame', async () => {
  const mapOf = (mappings) => btoa(JSON.stringify({ version: 3, sources: ['app.ts'], mappings }));
  // The second map gives a negative line and column.
  for (const mappings of ['AAAA', 'AAAA;AAFF']) {
    const cwd = folderWith({
      'node_modules/client/index.js': 'exports.save = async () => { throw 1; };',
      'app.js': `const client = require('client');\nclient.save();\n//# sourceMappingURL=data:application/json;base64,${mapOf(mappings)}`,
    });
    const [{ site, notes }] = (await traced(['app.js'], { cwd })).reports;
    assert.equal(site, undefined);
    assert.match(notes.join(), /source map does not cover the call.*app\.js:2:/);
  }
});

test('bluebird’s long stack traces lead past a callback that returns a pending promise', async () => {
  for (const read of ['Bluebird.delay(1).throw(new Error())', 'Promise.reject(new Error())']) {
    const code = `const Bluebird = require('bluebird');
      const record = () => Bluebird.resolve().then(() => ${read});
      record();`;
    writeFileSync(at('record.cjs'), code);
    const { reports } = await traced(['record.cjs'], { cwd, env: { BLUEBIRD_LONG_STACK_TRACES: '1' } });
    assert.deepEqual(
      reports.map(({ site }) => site?.line),
      [3],
    );
  }
});

test('an error listener that throws: hooks list it beside the task, and tags name it', async () => {
  const code = `const queue = require('fastq').promise(async () => { throw new Error('full'); }, 1);
    queue.error((error) => { throw error; });
    queue.push(1).catch(() => {});`;
  writeFileSync(at('rethrow.cjs'), code);
  const [{ site, candidates }] = (await traced(['rethrow.cjs'], { cwd })).reports;
  assert.deepEqual([site, candidates.map(({ line }) => line)], [undefined, [1, 2]]);
  assert.equal((await node(['--require', PRODUCTION, 'rethrow.cjs'], { cwd })).reports[0].site.line, 2);
});

test('a route that does not return its reply, as in Fastify 4: the handler is shown, with advice that works', async () => {
  const withHandler = (body) => `const serve = require('tiny-reply');
    const onSend = async () => { await new Promise(setImmediate); };
    serve(onSend, async (reply) => { ${body} });`;
  writeFileSync(at('reply.cjs'), withHandler('reply.send();'));
  const [{ dependency, calledFrom, notes }] = (await traced(['reply.cjs'], { cwd })).reports;
  assert.deepEqual([dependency, calledFrom.line], ['tiny-reply', 3]);
  assert.match(notes.join(), /return or await that call/);
  writeFileSync(at('reply.cjs'), withHandler('return reply.send();'));
  assert.deepEqual((await traced(['reply.cjs'], { cwd })).reports, []);
});
