// Mocha. Its runner emits an event just before it calls each test and each hook.
import { EventEmitter } from 'node:events';
import { attempt, peek } from '../../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../../src/runtime/patch';
import type { RawFrame } from '../../../../src/source/stack';
import type { Test } from '../../../../src/hangs/scope';
import { enter } from '../../scopes/context';
import { onConstruct } from '../intercept';
import { beginSuiteHook, beginTest, endTest, expectTests, explainFailure, noteTimeout } from '../lifecycle';
import { hasParts } from '../parts';

interface Runnable {
  type: 'test' | 'hook';
  title: string;
  file?: string;
  fn?: unknown;
  /** It takes a `done` callback. */
  async?: unknown;
  timeout(): number;
  parent?: { titlePath(): string[] };
}

interface Runner extends EventEmitter {
  isParallelMode?(): boolean;
}

export function watchMocha(): Undo {
  const { prototype } = EventEmitter;
  return undoAll([
    // The root suite is made before any test file is loaded, and the runner after them all.
    onConstruct<object>(prototype, '_beforeEach', (suite) => 'addTest' in suite && expectTests()),
    onConstruct<Runner>(
      prototype,
      '_defaultGrep',
      (runner) => hasParts('Mocha', runner, ['runSuite']) && !runner.isParallelMode?.() && follow(runner),
    ),
  ]);
}

function follow(runner: Runner): void {
  let current: Test | undefined;
  const on = (event: string, listener: (runnable: Runnable, error: unknown) => void) =>
    runner.on(event, (runnable: Runnable, error: unknown) => attempt(() => listener(runnable, error)));

  function turnTo(begin?: () => Test): void {
    if (current) endTest(current);
    current = begin?.();
    enter(current && { test: current });
  }

  expectTests();
  on('test', (runnable) => {
    const { parent, title, file } = runnable;
    turnTo(() => beginTest([...(parent?.titlePath() ?? []), title], file));
    if (current) current.hasNoTimeout = !runnable.timeout();
  });
  on('hook', (hook) => {
    const type = typeOf(hook);
    if (/all$/.test(type)) turnTo(() => beginSuiteHook(hook.parent?.titlePath() ?? [], type, hook.file));
    else enter(current && { test: current });
  });
  on('suite', () => turnTo());
  on('suite end', () => turnTo());
  // A test that will be tried again gets another event.
  on('fail', (runnable, error) => {
    if (!current) return;
    if (/^Timeout of \d+ms exceeded/.test(String(peek(error, 'message')))) {
      const hook = runnable.type === 'hook' ? typeOf(runnable) : undefined;
      noteTimeout(current, { isRunnersWait, hook, takingDone: runnable.async ? runnable.fn : undefined });
    }
    explainFailure(current);
  });
}

/** A hook's title begins as `"before each" hook`. */
function typeOf({ title }: Runnable): string {
  return /^"(.*?)"/.exec(title)?.[1] ?? title;
}

function isRunnersWait({ file, functionName }: RawFrame): boolean {
  return functionName === 'callFn' && /runnable\.[cm]?js$/.test(file);
}
