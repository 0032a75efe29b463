// The mistakes that have a fix of their own. It is followed to the letter, and the report must go away. The program must still come to its end.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { folderWith, traced } from '../support/run.mjs';

const PREAMBLE = `
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const save = async () => { await sleep(1); throw new Error('full'); };
  const check = (item) => { if (!item) throw new Error('empty'); return save(); };
  const start = () => ({ done: save() });
  const log = () => {};
  const logger = { warn: log };
  const assert = require('node:assert');`;

/** What the advice says, the body of an async function whose failure is handled, and the edit that the advice asks for. */
const CASES = [
  ['Use it in place of the first', 'const p = save(); p.finally(log); await p;', ['; p.finally', '.finally']],
  [
    'Get the answers first',
    'log([1].filter(async () => await save()));',
    [/.*/, 'const answers = await Promise.all([1].map(save)); log([1].filter((_, index) => answers[index]));'],
  ],
  ['Await Promise.all() of the list', 'const saves = [1].map(save);', [';', '; await Promise.all(saves);']],
  [
    'Call .catch(() => {}) on it here',
    'class Store { constructor() { this.ready = save(); } async read() { await this.ready; } }\nconst store = new Store(); await sleep(50); await store.read();',
    ['save();', '$& this.ready.catch(() => {});'],
  ],
  [
    'Write .then(resolve, reject)',
    'await new Promise((resolve, reject) => { resolve(); resolve(save()); });',
    ['resolve(save())', 'save().then(resolve, reject)'],
  ],
  [
    "pass them to the executor's reject",
    'await new Promise((resolve, reject) => setTimeout(async () => { resolve(await save()); }));',
    ['resolve(await save());', 'try { $& } catch (error) { reject(error); }'],
  ],
  [
    'inside an async function that catches its own errors',
    'setTimeout(() => { if (save()) log(); });',
    [/\(\) => .*\}/, 'async () => { try { if (await save()) log(); } catch {} }'],
  ],
  [
    'Await the call, or an assertion on its promise',
    'assert.doesNotThrow(() => save());',
    ['assert.doesNotThrow', 'await assert.doesNotReject'],
  ],
  ['Catch errors inside it', 'setTimeout(async () => { await save(); });', ['await save();', 'try { $& } catch {}']],
  [
    'catch errors and call reject()',
    'await new Promise(async (resolve, reject) => { resolve(await save()); });',
    ['resolve(await save());', 'try { $& } catch (error) { reject(error); }'],
  ],
  [
    'Pass its failure to the callback too',
    "await require('node:util').promisify((callback) => { save().then(() => callback()); })();",
    ['callback())', '$&.catch(callback)'],
  ],
  [
    'Answer the request when it fails too',
    'const route = (req, res, next) => { save().then(() => res.end()); };\nawait new Promise((end, next) => route({}, { end }, next));',
    ['res.end())', '$&.catch(next)'],
  ],
  [
    'Return it.',
    'async function attempt(n) { try { return await check(!n); } catch (error) { if (!n) throw error; attempt(0); } }\nawait attempt(1);',
    ['attempt(0)', 'return $&'],
  ],
  [
    'await it in an async callback. If not',
    'const transaction = (work) => void Promise.resolve(work()).catch(log);\ntransaction(() => { save(); });',
    ['() => { save', 'async () => { await save'],
  ],
  [
    'Check that what catch() is given is a function',
    'const options = {};\nsave().catch(options.onError);',
    ['{}', '{ onError: log }'],
  ],
  [
    'Wait for it with the rest',
    'const p = save(); await sleep(50); await p;',
    [/await.*/, 'await Promise.all([sleep(50), p]);'],
  ],
  ['call .catch(() => {}) on it here', 'const p = save(); await sleep(50); await p;', [';', '; p.catch(() => {});']],
  ['Write "return await"', 'try { return save(); } finally { await sleep(50); }', ['return', 'return await']],
  [
    'Write "return await"',
    'async function* rows() { try { yield 1; } finally { await sleep(50); } }\nfor await (const row of rows()) return save(row);',
    ['return', 'return await'],
  ],
  [
    'Start each item in an async function',
    'await Promise.all([1, 0].map((item) => check(item)));',
    ['(item) =>', 'async $&'],
  ],
  ['Await .done.', 'const task = start();', [';', '; await task.done;']],
  [
    'Wait for .done with the rest',
    'const task = start(); await sleep(50); await task.done;',
    [/await.*/, 'await Promise.all([sleep(50), task.done]);'],
  ],
  [
    'Make that call straight after this line',
    'const p = save(); await sleep(50); await assert.rejects(p);',
    [/await sleep.*/, 'const checked = assert.rejects(p); await sleep(50); await checked;'],
  ],
  ['flat()', 'await Promise.all([[save()]]);', [']]', ']].flat()']],
  ['flatMap()', 'await Promise.all([1].map(() => [1].map(save)));', ['map', 'flatMap']],
  [
    'await the promise inside its element',
    'await Promise.all([1].map(() => ({ done: save() })));',
    [/\(\) =>(.*)save/, 'async () =>$1await save'],
  ],
  ['Write (error) => before it', 'save().catch(log(1));', ['log', '(error) => log']],
  ['write (error) => before it', 'save().catch(logger.warn(1));', ['logger', '(error) => logger']],
  ['Write (error) => before it', 'save().then(log, console.log(1));', ['console', '(error) => console']],
  ['Await it', 'save().then(log, undefined);', ['save', 'await save']],
  [
    'Return it from a callback of a chain that is awaited',
    'let p; const first = sleep(1).then(() => { p = save(); }); await Promise.all([first, p]);',
    ['p = save()', 'return save()'],
  ],
  [
    'call .catch(() => {}) on it here',
    'const generate = async () => ({ response: save() });\nconst { response } = await generate(); await sleep(50); await response;',
    ['generate();', '$& response.catch(() => {});'],
  ],
  ['() => Promise.reject(...)', "log(Promise.reject(new Error('no')));", ['Promise', '() => Promise']],
];

function runBody(body) {
  const cwd = folderWith({
    'app.js': `${PREAMBLE}\nasync function main() {\n${body}\n}\nmain().catch(log).then(() => console.log('end'));`,
  });
  return traced(['app.js'], { cwd });
}

describe('following the advice ends the report', { concurrency: 2 }, () => {
  for (const [says, body, edit] of CASES) {
    test(`${says}: ${body}`, async () => {
      const [{ advice }] = (await runBody(body)).reports;
      assert.ok(advice.includes(says), advice);
      const { status, stdout, reports } = await runBody(body.replace(...edit));
      assert.deepEqual([status, stdout.includes('end\n'), reports], [0, true, []]);
    });
  }
});

test('before an exit, .catch() is not offered', async () => {
  const cwd = folderWith({ 'app.js': `${PREAMBLE}\nsetTimeout(() => { save(); process.exit(); });` });
  const { reports } = await traced(['app.js'], { cwd, env: { TRACE_DANGLING_FLOATING: '1' } });
  assert.match(reports[0].advice, /The process exits before the work ends\. Await it, inside an async function/);
});
