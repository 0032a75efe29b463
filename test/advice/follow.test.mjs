// Each fix that the advice offers is applied. The program must then print what its correct twin prints, both when the
// work fails and when it is only slow. Hooks, tags and `floating` must give the same advice.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { folderWith, node, PRODUCTION, traced } from '../support/run.mjs';
import { programsAfter, withBug } from './edits.mjs';
import { CONTEXTS, DROPS, filled, OTHER_CONTEXTS, PRELUDE, RUNNER, USES } from './programs.mjs';

const FAILS = { FAILS: '1' };

function projectWith(code, edit = String) {
  return folderWith({ 'app.js': edit(PRELUDE + code), 'node_modules/runner/index.js': RUNNER });
}

async function behaviourOf(cwd) {
  const runs = [await node(['app.js'], { cwd }), await node(['app.js'], { cwd, env: FAILS })];
  return runs.map(({ status, stdout, stderr }) => ({ status, stdout, stderr }));
}

/** A chain that ends in a rejection handler is no finding, whatever that handler does. */
async function adviceOn(cwd, isFinding) {
  const adviceIn = ({ reports }, kind) => reports.filter((one) => one.kind === kind).map(({ advice }) => advice);
  const byHooks = adviceIn(await traced(['app.js'], { cwd, env: FAILS }), 'unhandled');
  const byTags = adviceIn(await node(['--require', PRODUCTION, 'app.js'], { cwd, env: FAILS }), 'unhandled');
  const floating = adviceIn(await traced(['app.js'], { cwd, env: { TRACE_DANGLING_FLOATING: '1' } }), 'floating');
  assert.equal(byHooks.length, 1);
  assert.deepEqual({ byTags, floating }, { byTags: byHooks, floating: isFinding ? byHooks : [] });
  return byHooks[0];
}

/** Gives the advice. */
async function follow(context, bug, twinWith) {
  const advice = await adviceOn(projectWith(withBug(context.code, bug), context.edit), !/note\)»|throw/.test(bug));
  const programs = programsAfter(advice, context, bug);
  assert.ok(programs.length, `No edit is known for: ${advice}`);
  for (const [name, code] of programs) {
    const twin = twinWith(name) ?? assert.fail(`It must wait here, and the advice lets it run on: ${advice}`);
    const expected = await behaviourOf(projectWith(twin, context.edit));
    assert.deepEqual(await behaviourOf(projectWith(code, context.edit)), expected, `${advice}\n${code}`);
    assert.deepEqual(
      expected.map(({ status }) => status),
      [0, 0],
    );
  }
  return advice;
}

const followDrop = (context, [bug, work]) => follow(context, bug, (name) => context[name]?.replace('WORK', work));

describe('each pattern in each context', { concurrency: 2 }, () => {
  for (const [where, context] of Object.entries(CONTEXTS)) {
    for (const [pattern, drop] of Object.entries(DROPS))
      test(`${pattern} in ${where}`, () => followDrop(context, drop));
  }
  for (const [where, context] of Object.entries(OTHER_CONTEXTS)) {
    test(`floating-call in ${where}`, () => followDrop(context, DROPS['floating-call']));
  }
});

describe('a promise that is taken for its result must be awaited', { concurrency: 2 }, () => {
  for (const where of ['an async function', 'a plain function', 'a test']) {
    const context = CONTEXTS[where];
    for (const [what, bug] of Object.entries(USES)) {
      const twin = filled(withBug(context.code, bug.replace(/«(.*)»/, '(await $1)')));
      test(`${what} in ${where}`, () => follow(context, bug, (name) => (name === 'twin' ? twin : undefined)));
    }
  }
});

describe('before a failure, the advice says what is wrong already', { concurrency: 2 }, () => {
  const HARMS = {
    'this condition is always true': ['an async function', USES['a condition']],
    'this condition is always false': ['an async function', USES['a negated variable']],
    'reads the promise in place of its result': ['an async function', USES['a property']],
    'This test ends before the work does': ['a test', '«save()»;'],
    'This hook ends before the work does': ['a hook', '«save()»;'],
    'the try around it can catch nothing': ['a try with a catch', '«save()»;'],
    'The clean-up runs before the work ends': ['a try with a finally', '«save()»;'],
  };
  for (const [harm, [where, bug]] of Object.entries(HARMS)) {
    test(harm, async () => {
      const cwd = projectWith(withBug(CONTEXTS[where].code, bug));
      const { reports } = await traced(['app.js'], { cwd, env: { TRACE_DANGLING_FLOATING: '1' } });
      assert.deepEqual(
        reports.map(({ advice }) => advice.includes(harm)),
        [true],
      );
    });
  }
});
