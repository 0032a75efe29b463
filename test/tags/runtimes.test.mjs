// Tracing from tags alone in Node, Bun and Deno.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { assertBlames } from '../support/marks.mjs';
import { folderWith, MODULES, node, PACKAGE, writeTags } from '../support/run.mjs';
import { runIn } from '../support/runtimes.mjs';
import { assertEvents, recipeFiles } from '../support/sentry.mjs';

const START = "import * as tags from 'trace-dangling/tags';";
const SAVE = "async function save() { await null; throw new Error('full'); }";
// Bun runs the timers that are due before it crashes, so this one must outlast a report on a busy machine.
const GOES_ON = "setTimeout(() => console.log('went on'), 1500);";
const RUNTIMES = {
  Node: (file, cwd) => node([file], { cwd }),
  Bun: (file, cwd) => runIn('Bun', [file], { cwd }),
  Deno: (file, cwd) => runIn('Deno', ['run', '--allow-all', file], { cwd }),
};

/** A tagged `app.mjs`, and `plain.mjs` with neither tags nor the runtime. */
async function project(body, files) {
  const cwd = folderWith({
    'package.json': '{}',
    'app.mjs': `${START} ${body}`,
    'plain.mjs': body,
    'node_modules/dropper/index.js': "exports.drop = () => { Promise.reject(new Error('dropped')); };",
    'node_modules/dropper/package.json': '{}',
    ...files,
  });
  symlinkSync(PACKAGE, path.join(cwd, 'node_modules/trace-dangling'));
  await writeTags(cwd, 'app.mjs', ...Object.keys(files ?? {}));
  return cwd;
}

const inNode = async (body, flags = [], files) => node([...flags, 'app.mjs'], { cwd: await project(body, files) });

const ENDINGS = {
  'a crash': `${SAVE}\nsave(); // DANGLING floating-call\n${GOES_ON}`,
  'a string from a timer': `${GOES_ON}\nsetTimeout(async () => { // DANGLING async-callback\nthrow 'full'; });`,
  'a listener': `import process from 'node:process'; process.on('unhandledRejection', (error) => console.log(error.message));
    ${SAVE}\nsave().then(() => {}); // DANGLING missing-catch\n${GOES_ON}`,
  'a listener for exceptions': `import process from 'node:process'; process.on('uncaughtException', (error) => console.log(error.message));
    ${SAVE}\nsave(); // DANGLING floating-call\n${GOES_ON}`,
};

for (const [name, run] of Object.entries(RUNTIMES)) {
  describe(name, () => {
    for (const [title, body] of Object.entries(ENDINGS)) {
      test(`${title}: names the line, and ends as it would have`, async () => {
        const cwd = await project(body);
        const [plain, tagged] = await Promise.all([run('plain.mjs', cwd), run('app.mjs', cwd)]);
        assert.deepEqual([tagged.status, tagged.stdout], [plain.status, plain.stdout], tagged.stderr);
        assertBlames(tagged.reports, 'app.mjs', body);
        assert.match(tagged.stderr, /Left unhandled at: =+\s+app\.mjs:\d+/);
      });
    }

    test('two rejections in one tick get a report each, and reach a listener for exceptions', async () => {
      const body = `import process from 'node:process'; process.on('uncaughtException', (error) => console.log(error.message));
        ${SAVE}\nsave();\nsave();`;
      const cwd = await project(body);
      const [plain, tagged] = await Promise.all([run('plain.mjs', cwd), run('app.mjs', cwd)]);
      assert.deepEqual([tagged.status, tagged.stdout], [plain.status, plain.stdout], tagged.stderr);
      assert.deepEqual(
        tagged.reports.map(({ site }) => site.line),
        [3, 4],
      );
    });

    test('takes policy, ignore and a logger', async () => {
      const body = `tags.register({ policy: 'warn', ignore: 'noise' }); tags.setLogger((_, { site }) => console.log(site.line));
        ${SAVE} Promise.reject(new Error('noise'));\nsave(); ${GOES_ON}`;
      const { status, stdout } = await run('app.mjs', await project(body));
      assert.deepEqual([status, stdout], [0, '3\nwent on\n']);
    });

    test('a drop in a package gets no site, and says how to find it', async () => {
      const { reports } = await run('app.mjs', await project("import dropper from 'dropper'; dropper.drop();"));
      assert.deepEqual([reports.length, reports[0].site], [1, undefined]);
      assert.match(reports[0].notes[0], /reproduce it with trace-dangling\/register/);
    });
  });
}

test('Deno without permissions still gets the line', async () => {
  const { status, stderr } = await runIn('Deno', ['run', 'app.mjs'], { cwd: await project(ENDINGS['a crash']) });
  assert.deepEqual([status, /app\.mjs:2:1\n/.test(stderr)], [1, true], stderr);
});

test('a worker thread gets its line', async () => {
  const worker = `${START} ${ENDINGS['a crash']}`;
  const body = "import { Worker } from 'node:worker_threads'; new Worker('./worker.mjs').on('error', () => {});";
  assertBlames((await inNode(body, [], { 'worker.mjs': worker })).reports, 'worker.mjs', worker);
});

test('Promise is left alone, and the stamp cannot be seen', async () => {
  const body = `import { inspect } from 'node:util'; const kept = Promise.resolve(1); kept.then(() => {});
    console.log(inspect([kept, Promise.prototype, Object.getOwnPropertyDescriptors(Promise)], { showHidden: true }), String(Reflect.getOwnPropertyDescriptor(Promise, Symbol.species).get));`;
  const cwd = await project(body);
  assert.equal((await node(['app.mjs'], { cwd })).stdout, (await node(['plain.mjs'], { cwd })).stdout);
});

test('options that need hooks say so', async () => {
  const { stderr } = await inNode('tags.register({ depth: 3, pending: true, swallowed: true, standby: true });');
  assert.deepEqual(stderr.match(/\w+(?= does nothing with tags alone)/g), ['depth', 'pending', 'swallowed', 'standby']);
});

test('with the hooks too, in either order, there is one report', async () => {
  const body = ENDINGS['a crash'];
  const runs = [
    inNode(body, ['--require', 'trace-dangling/register']),
    inNode(`import 'trace-dangling/register'; ${body}`),
  ];
  for (const { reports } of await Promise.all(runs)) {
    assert.deepEqual(
      reports.map(({ site }) => [path.basename(site.file), site.line, site.column]),
      [['app.mjs', 2, 1]],
    );
  }
});

test('two functions that wait for one rejection never get the wrong one blamed', async () => {
  const body = `const shared = new Promise((_, reject) => setTimeout(reject, 20, new Error('down')));
    setTimeout(async () => { await shared; }); // DANGLING
    const careful = { async wait() { await shared; } };
    setTimeout(() => careful.wait().catch(() => {}), 5);`;
  assertBlames((await inNode(body)).reports, 'app.mjs', body);
});

test('a call is tagged although the method in sight is not async', async () => {
  const body = `import { extend } from './extend.mjs';
    class Store {
      open() {
        this.flush(); // DANGLING
      }
      flush() { this.size = 0; }
    }
    new (extend(Store))().open();`;
  const extend = `export const extend = (Base) => class extends Base { async flush() { throw new Error('full'); } };`;
  const { reports } = await node(['app.mjs'], { cwd: await project(body, { 'extend.mjs': extend }) });
  assertBlames(reports, 'app.mjs', body);
});

test('a method of a function or an object that is written in the call is tagged', async () => {
  for (const [open, close] of [
    ['(async function () {', '}).call(null);'],
    ['({ async save() {', '} }).save();'],
  ]) {
    const body = `${open}\nthrow new Error('full');\n${close} // DANGLING`;
    assertBlames((await inNode(body)).reports, 'app.mjs', body);
  }
});

test('each queue that extends itself is blamed at its last link', async () => {
  const body = `const fail = () => Promise.reject(new Error('full'));
    let one = Promise.resolve(), other = Promise.resolve();
    for (let link = 0; link < 3; link++) one = one.then(fail);
    for (let link = 0; link < 3; link++) other = other.then(fail);
    other = other.then(fail);
    tags.register({ policy: 'warn' });`;
  const { reports } = await inNode(body);
  assert.deepEqual(reports.map(({ site }) => site.line).sort(), [3, 5]);
});

test('it holds no memory for failures that are over', async () => {
  const body = `const api = { async fail(reason) { throw reason; } };
    const same = new Error('same');
    async function heapAfter(count) {
      for (let index = 0; index < count; index++) {
        for (const reason of [same, { index }, 'text'.repeat(50) + index + count]) await api.fail(reason).catch(() => {});
      }
      gc();
      return process.memoryUsage().heapUsed;
    }
    console.log(-(await heapAfter(1000)) + (await heapAfter(50_000)));`;
  const { stdout, stderr } = await inNode(body, ['--expose-gc']);
  assert.ok(parseInt(stdout) < 2e6, stdout + stderr);
});

test('the recipe for Sentry gives one event for each rejection, grouped by its site', async () => {
  const cwd = folderWith(recipeFiles('server'));
  symlinkSync(MODULES, path.join(cwd, 'node_modules'));
  await writeTags(cwd, '.');
  const { status, stdout, stderr } = await node(['main.mjs'], { cwd });
  assert.equal(status, 0, stderr);
  assertEvents(stdout.trim().split('\n'));
  assert.match(stderr, /This error originated either by throwing/, 'Sentry’s own warning');
});
