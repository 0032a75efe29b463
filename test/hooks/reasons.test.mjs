import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lineOf, linesOf } from '../support/marks.mjs';
import { fixturesOf, folderWith, node, PRODUCTION, REGISTER, traced } from '../support/run.mjs';

const fixture = fixturesOf(import.meta.url, 'reasons');
const ours = (stderr) => stderr.split('node:internal/process/promises')[0];

test('any reason gets a report', async () => {
  const { status, reports } = await traced([fixture('hostile.cjs')]);
  assert.equal(status, 0);
  assert.deepEqual(
    reports.map(({ description }) => description),
    [
      "'text'",
      'undefined',
      'null',
      '7',
      'Symbol(s)',
      '{ code: 42 }',
      '[object Object]',
      reports[7].description,
      '[unreadable object]',
      'Error: round\n  Caused by: [shown above]',
      '[function]',
    ],
  );
  for (const { site } of reports) assert.equal(site.line, lineOf(fixture('hostile.cjs')));
});

test('a reason that Node itself trips over gets a report in strict mode too', async () => {
  const code = 'const { proxy, revoke } = Proxy.revocable({}, {}); revoke();\nPromise.reject(proxy);';
  const { reports } = await traced(['--unhandled-rejections=strict', '-e', code]);
  assert.deepEqual(
    reports.map(({ site }) => site.line),
    [2],
  );
});

test('causes, members and codes show, and a message is never read as frames', async () => {
  const {
    stderr,
    reports: [report],
  } = await traced([fixture('details.cjs')]);
  for (const part of ['[0] TypeError: first', "[1] 'second'", 'Caused by: Error: connect', '(code ECONNREFUSED)'])
    assert.ok(ours(stderr).includes(part), part);
  assert.deepEqual(
    report.errorStack.map(({ file }) => file),
    [fixture('details.cjs')],
  );
});

test('control characters reach neither the terminal nor the JSON file', async () => {
  const cwd = folderWith({ 'app.js': 'Promise.reject(1); // \x1b[2J\x07\n' });
  for (const file of [fixture('control-characters.cjs'), 'app.js']) {
    const { stderr, reports } = await traced([file], { cwd, env: { TRACE_DANGLING_POLICY: 'warn' } });
    assert.doesNotMatch(stderr, /(?!\n)[\p{Cc}\u2028\u202e]/u);
    assert.deepEqual(
      reports.map(({ kind }) => kind),
      ['unhandled'],
    );
  }
});

for (const kind of ['error', 'text', 'object', 'deep']) {
  test(`a huge reason (${kind}) is cut, and says so`, async () => {
    const { stderr, reports } = await traced([fixture('huge.cjs'), kind]);
    assert.ok(stderr.length < 20_000 && JSON.stringify(reports).length < 30_000, `${stderr.length} characters`);
    assert.match(stderr, /cut]/);
    assert.equal(reports[0].site.line, 6);
  });
}

test('a reason with no stack gets its origin and the lines that it came through', async () => {
  const file = fixture('history.cjs');
  const {
    stderr,
    reports: [report],
  } = await traced([file]);
  assert.deepEqual(
    report.history.map(({ line }) => line),
    [lineOf(file, 'BEGAN'), ...linesOf(file, 'THROUGH')],
  );
  assert.match(stderr, /Error at: =+\n {4}at read /);
});

test('a history stops where the reason was replaced', async () => {
  const file = fixture('history-replaced.cjs');
  assert.deepEqual(
    (await traced([file])).reports[0].history.map(({ line }) => line),
    [lineOf(file, 'BEGAN')],
  );
});

test('a long history keeps its origin, and says that it was cut', async () => {
  const file = fixture('history-long.cjs');
  const [{ history, notes }] = (await traced([file])).reports;
  assert.deepEqual(
    history.map(({ line }) => line),
    [lineOf(file, 'BEGAN'), 6],
  );
  assert.match(notes[0], /not kept/);
});

test('a Response is described by its status and its address', async () => {
  const code = `const response = new Response('', { status: 404, statusText: 'Not Found' });
    Promise.reject(Object.defineProperty(response, 'url', { value: 'https://shop.test/cart' }));`;
  assert.equal((await traced(['-e', code])).reports[0].description, 'Response 404 Not Found https://shop.test/cart');
});

test('a line that only listens to a promise of Node’s is not where the error was made', async () => {
  const code = `const { readable, writable } = new TransformStream();
    writable.getWriter().closed.then(String);
    setTimeout(() => readable.cancel('gone'));`;
  const { reports, stderr } = await traced(['-e', code]);
  assert.deepEqual([reports[0].site.line, reports[0].errorStack], [2, []]);
  assert.doesNotMatch(stderr, /Error at/);
});

test('a thrown object shows four values and its other keys, in each output', async () => {
  const code = `process.on('unhandledRejection', () => {});
    const thrown = { code: 'EAUTH', status: 401, message: ['a'], password: process.env.SECRET, headers: { cookie: process.env.SECRET } };
    Promise.reject(thrown);
    Promise.reject([{ message: 'no', token: process.env.SECRET }, process.env.SECRET]);
    Promise.reject(new Error('failed', { cause: { code: { key: process.env.SECRET } } }));
    Promise.reject(Object.defineProperty(new Response(''), 'url', { value: 'https://shop.test/a?' + process.env.SECRET }));
    Promise.reject({ type: 'cancelled' });`;
  const env = { SECRET: 'hunter2', TRACE_DANGLING_IGNORE: 'cancelled' };
  for (const runtime of [REGISTER, PRODUCTION]) {
    const { stderr, reports } = await node(['-r', runtime, 'app.js'], { cwd: folderWith({ 'app.js': code }), env });
    assert.deepEqual(
      reports.map(({ description }) => description),
      [
        "{ code: 'EAUTH', status: 401, message: ['a'], password, headers }",
        "[{ message: 'no', token }, string]",
        'Error: failed\n  Caused by: { code: { key } }',
        'Response 200 https://shop.test/a',
      ],
    );
    assert.doesNotMatch(stderr + JSON.stringify(reports), /hunter2/);
  }
});
