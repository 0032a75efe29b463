// A pending promise that is returned past a `try`. The forms that are found and left alone are in fixtures/findings.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ROOT, traced } from '../support/run.mjs';
import { runWith } from '../test-runners/project.mjs';
import { edit, gate, HEAD, project } from './gate-project.mjs';

const programWith = (body) => `${HEAD}let isLocked = true;
const write = async () => { await save(); console.log(isLocked); };
async function update() { ${body} }
update().catch(String);`;
const LOSES_LOCK = programWith('try { return write(); } finally { isLocked = false; }');

test('the gate fails, and the advice mends the program', async () => {
  const cwd = project({ 'app.js': LOSES_LOCK });
  const { status, stdout, reports } = await gate(cwd, ['app.js']);
  assert.deepEqual([status, stdout, reports.map(({ pattern }) => pattern)], [1, 'false\n', ['returned-in-try']]);
  assert.match(reports[0].advice, /The clean-up runs before the work ends\. Write "return await"/);
  edit(cwd, 'return write', 'return await write');
  const mended = await gate(cwd, ['app.js']);
  assert.deepEqual([mended.status, mended.stdout], [0, 'true\n']);
});

test('a baseline sets it aside, and keeps it when that code does not run', async () => {
  const cwd = project({ 'app.js': LOSES_LOCK, 'other.js': '' });
  await gate(cwd, ['--update-baseline', 'app.js']);
  await gate(cwd, ['--update-baseline', 'other.js']);
  assert.equal((await gate(cwd, ['app.js'])).status, 0);
});

test('using, as a compiler writes it', async () => {
  const code = programWith('using lock = { [Symbol.dispose]() { isLocked = false; } };\nreturn write();');
  const file = `${project({ 'locks.ts': code })}/locks.ts`;
  const { reports } = await traced(['--import', 'tsx', file], { cwd: ROOT, env: { TRACE_DANGLING_FLOATING: '1' } });
  assert.deepEqual(
    reports.map(({ pattern, site }) => [pattern, site.line]),
    [['returned-in-try', 5]],
  );
});

for (const runner of ['jest', 'vitest']) {
  test(`in the sandbox of ${runner}`, async () => {
    const code = `const write = async () => { await new Promise((resolve) => setTimeout(resolve)); };
      async function update() { try { return write(); } catch {} }
      async function careful() { try { return await write(); } catch {} }
      const store = { write };
      async function spied() { try { return store.write(); } catch {} }
      test('updates', async () => {
        ${runner === 'jest' ? 'jest' : 'vi'}.spyOn(store, 'write');
        await update(); await careful(); await spied();
      });`;
    const { reports, output } = await runWith(runner, 'cli', ['locks.test.js'], {
      env: { TRACE_DANGLING_FLOATING: '1' },
      files: { 'locks.test.js': code },
    });
    assert.deepEqual(
      reports.map(({ pattern, site }) => [pattern, site.line]),
      [
        ['returned-in-try', 2],
        ['returned-in-try', 5],
      ],
      output,
    );
  });
}
