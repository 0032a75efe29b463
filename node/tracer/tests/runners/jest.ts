// Jest. jest-circus tells its events to the environment of each test file.
import { attempt } from '../../../../src/runtime/attempt';
import { chainFrom } from '../../../../src/runtime/chain';
import { undoAll, type Undo } from '../../../../src/runtime/patch';
import type { RawFrame } from '../../../../src/source/stack';
import type { Test } from '../../../../src/hangs/scope';
import { tellThenFromAwait } from '../../capture/hooks';
import { enter } from '../../scopes/context';
import { useMapsOfJest, type JestRuntime } from '../../sources/jest-maps';
import { ageAll } from '../../waits/ageing';
import { observe, onModule, onRead } from '../intercept';
import { explainLateLog, markDrops } from '../left-overs';
import { beginSuiteHook, beginTest, endTest, expectTests, explainFailure, noteTimeout } from '../lifecycle';
import { hasParts } from '../parts';

type Callable = (...args: unknown[]) => unknown;

interface Block {
  name: string;
  parent?: Block;
}

interface Entry extends Block {
  fn: Callable;
  errors: unknown[];
  concurrent?: boolean;
}

interface Hook {
  type: string;
  fn: Callable;
  parent: Block;
}

interface Event {
  name: string;
  test?: Entry;
  hook?: Hook;
  error?: unknown;
}

interface Tree {
  children?: (Tree & Entry)[];
}

interface Environment {
  global: { console?: object; Promise: PromiseConstructor };
  handleTestEvent?(event: Event, state: { rootDescribeBlock: Tree }): unknown;
}

interface Runtime extends JestRuntime {
  _environment?: Environment;
  _testPath?: string;
}

const NATIVE_PROMISE = 'function Promise() { [native code] }';

const followed = new WeakSet<Environment>();

export function watchJest(): Undo {
  const undos: (Undo | undefined)[] = [];
  // Jest loads circus with this method, after the files of `setupFiles`.
  const onRuntime = (exported: { default: { prototype: object } }) =>
    hasParts('Jest', exported.default?.prototype, ['requireInternalModule']) &&
    undos.push(onRead(exported.default.prototype, 'requireInternalModule', follow));
  undos.push(onModule(/[\\/]jest-runtime[\\/]build[\\/]index\.js$/, onRuntime));
  return undoAll(undos);
}

function follow(runtime: Runtime): void {
  const { _environment: environment, _testPath: file } = runtime;
  if (!hasParts('Jest', runtime, ['_environment']) || !environment || followed.has(environment)) return;
  followed.add(environment);
  useMapsOfJest(runtime);
  expectTests();
  const { global, handleTestEvent } = environment;
  // A set-up file may have put a library in its place. This needs no undoing, since the sandbox ends with its test file.
  if (Function.prototype.toString.call(global.Promise) === NATIVE_PROMISE) tellThenFromAwait(global.Promise);
  const onEvent = listenerFor(file, global);
  environment.handleTestEvent = function (event, state) {
    attempt(() => onEvent(event, state.rootDescribeBlock));
    return handleTestEvent?.call(this, event, state);
  };
  // Jest replaces this method when the file is done, with one that says "Cannot log after tests are done".
  let isDone = false;
  if (global.console)
    observe(global.console, '_log', { write: () => (isDone = true), read: () => isDone && explainLateLog() });
}

function listenerFor(file: string | undefined, global: object): (event: Event, root: Tree) => void {
  const runs = new Map<Entry | Hook, Test>();
  const watching = new Map<Entry | Hook, Undo | undefined>();
  const failed = new Map<Entry, Test>();

  function runOf(entry: Entry): Test {
    const test = runs.get(entry) ?? beginTest(titlesOf(entry), file);
    runs.set(entry, test);
    return test;
  }

  /** A handler runs apart from the function that calls the test. That function enters the scope as it reads `key`. */
  function enterOnRead(subject: Entry | Hook, key: string, test: Test): void {
    stopEntering(subject);
    watching.set(
      subject,
      onRead(subject, key, () => enter({ test })),
    );
  }

  function stopEntering(subject: Entry | Hook): void {
    watching.get(subject)?.();
    watching.delete(subject);
  }

  function end(subject: Entry | Hook): void {
    const test = runs.get(subject);
    stopEntering(subject);
    runs.delete(subject);
    if (test) endTest(test);
  }

  function onTestEvent(name: string, entry: Entry): void {
    if (name === 'test_started') enterOnRead(entry, 'concurrent', runOf(entry));
    if (name === 'test_fn_start') stopEntering(entry);
    if (name !== 'test_done') return;
    if (entry.errors.length) failed.set(entry, runOf(entry));
    else failed.delete(entry);
    end(entry);
  }

  function onSuiteHookEvent(name: string, hook: Hook): void {
    if (name === 'hook_start') {
      const test = beginSuiteHook(titlesOf(hook.parent), hook.type, file);
      runs.set(hook, test);
      return enterOnRead(hook, 'fn', test);
    }
    const test = runs.get(hook);
    if (test && name === 'hook_failure') explainFailure(test);
    end(hook);
  }

  return ({ name, test: entry, hook, error }, root) => {
    const suiteHook = hook?.type.endsWith('All') ? hook : undefined;
    if (typeof error === 'string' && error.startsWith('Exceeded timeout of')) {
      const test = runs.get(suiteHook ?? (entry as Entry));
      const { fn } = hook ?? (entry as Entry);
      if (test) noteTimeout(test, { isRunnersWait, global, hook: hook?.type, takingDone: fn.length ? fn : undefined });
    }
    if (suiteHook) onSuiteHookEvent(name, suiteHook);
    else if (entry) onTestEvent(name, entry);
    else if (name === 'run_start' && !(Symbol.for('EVENT_HANDLERS') in global)) scopeConcurrent(root, runOf);
    else if (name === 'run_finish') failed.forEach((test) => explainFailure(test));
    else if (name === 'teardown') {
      [...runs.keys()].forEach(end);
      failed.clear();
      markDrops();
      // An unread stack would keep the whole sandbox alive.
      ageAll();
    }
  };
}

/** Before Jest 30, concurrent tests are called ahead of their events. */
function scopeConcurrent({ children = [] }: Tree, runOf: (entry: Entry) => Test): void {
  for (const child of children) {
    scopeConcurrent(child, runOf);
    if (!child.concurrent) continue;
    // `apply` reads the length just before the call, and a bound built-in has no frame.
    const noArguments = {
      get length() {
        attempt(() => enter({ test: runOf(child) }));
        return 0;
      },
    };
    child.fn = Reflect.apply.bind(undefined, child.fn, undefined, noArguments) as Callable;
  }
}

/** The outermost block has no title. */
function titlesOf(block: Block): string[] {
  return chainFrom(block, ({ parent }) => parent)
    .slice(0, -1)
    .map(({ name }) => name)
    .reverse();
}

function isRunnersWait({ file, functionName }: RawFrame): boolean {
  return !!functionName?.endsWith('callAsyncCircusFn') && file.includes('jest-circus');
}
