// node:test. Its tests, suites and hooks are all of one class, which is an AsyncResource.
import { AsyncResource } from 'node:async_hooks';
import { attempt, peek } from '../../../../src/runtime/attempt';
import { chainFrom } from '../../../../src/runtime/chain';
import { patch, undoAll, type Undo } from '../../../../src/runtime/patch';
import type { RawFrame } from '../../../../src/source/stack';
import { pathOf } from '../../../platform/path';
import { readableEnvironment } from '../../../platform/runtime';
import type { Test } from '../../../../src/hangs/scope';
import { bind } from '../../scopes/context';
import { onConstruct, onRead } from '../intercept';
import { beginSuiteHook, beginTest, endTest, expectTests, explainFailure, noteTimeout } from '../lifecycle';
import { hasParts } from '../parts';

interface NodeTest {
  name: string;
  fn: (...args: unknown[]) => unknown;
  parent: NodeTest | null;
  /** A hook has these, and no `parent`. */
  parentTest?: NodeTest;
  hookType?: string;
  entryFile?: string;
  loc?: { file?: string };
  signal: object;
  error: unknown;
  timeout?: number | null;
  isTodo?: boolean;
  expectFailure?: unknown;
  getRunArgs(): { ctx: { signal?: object } };
  fail(error: unknown): void;
}

/** What is running for each test or hook. */
const runs = new WeakMap<NodeTest, Test>();
/** A hook is given only its test's context, which has the test's signal. */
const bySignal = new WeakMap<object, Test>();

export function watchNodeTest(): Undo {
  let unpatch: Undo | undefined;
  // The first to be made is the root, which is a plain `Test`.
  const stop = onConstruct<NodeTest>(AsyncResource.prototype, 'waitingOn', (root) => {
    if (unpatch || root.constructor.name !== 'Test') return;
    if (!hasParts('node:test', root, ['getRunArgs', 'run', 'pass', 'fail', 'postRun'])) return;
    expectTests();
    unpatch = patchTests(Object.getPrototypeOf(root) as NodeTest);
  });
  return undoAll([stop, () => unpatch?.()]);
}

function patchTests(prototype: NodeTest): Undo {
  const { fail } = prototype;
  return undoAll([
    onRead(prototype, 'run', begin),
    onRead<NodeTest>(prototype, 'runInAsyncScope', (node) => runs.has(node) && bind(node, { test: runs.get(node) })),
    onRead<NodeTest>(prototype, 'pass', (node) => isHook(node) && endSuiteHook(node)),
    onRead(prototype, 'postRun', end),
    patch(prototype, 'fail', {
      writable: true,
      value(this: NodeTest, error: unknown) {
        if (!this.error) attempt(() => onFailure(this, error));
        return fail.call(this, error);
      },
    }),
  ]);
}

function begin(node: NodeTest): void {
  // `loc` may be in a helper that declares tests. Under `--test`, each file is the script of its own process.
  const script = readableEnvironment().NODE_TEST_CONTEXT ? process.argv[1] : undefined;
  const file = pathOf(node.entryFile ?? script ?? node.loc?.file ?? '') || undefined;
  if (isHook(node)) {
    const test = bySignal.get(node.getRunArgs().ctx.signal ?? node);
    runs.set(node, test ?? beginSuiteHook(titlesOf(node.parentTest), node.hookType ?? 'suite', file));
  } else if (node.parent && !runs.has(node)) {
    const parent = chainFrom(node.parent, (outer) => outer.parent).find((outer) => runs.has(outer));
    const test = beginTest(titlesOf(node), file, parent && runs.get(parent));
    test.hasNoTimeout = !Number.isFinite(node.timeout ?? Infinity);
    runs.set(node, test);
    bySignal.set(node.signal, test);
  }
}

function onFailure(node: NodeTest, error: unknown): void {
  const test = runs.get(node);
  const ending = endingOf(node, error);
  if (test && ending && !test.isOver) {
    const takingDone = node.fn.length === 2 ? node.fn : undefined;
    noteTimeout(test, { isRunnersWait, takingDone, hasRunDry: ending === 'ran dry', hook: node.hookType });
  }
  if (isHook(node)) endSuiteHook(node, true);
}

function endingOf(node: NodeTest, error: unknown): 'timed out' | 'ran dry' | undefined {
  const isTimeout = (failure: unknown) => peek(failure, 'failureType') === 'testTimeoutFailure';
  if (
    isTimeout(error) ||
    chainFrom(node.parent ?? undefined, ({ parent }) => parent).some((outer) => isTimeout(outer.error))
  )
    return 'timed out';
  // The runner's timers keep nothing alive, so a hang often ends this way first.
  if (/event loop has already resolved/.test(String(peek(error, 'message')))) return 'ran dry';
}

function endSuiteHook(hook: NodeTest, hasFailed = false): void {
  const test = runs.get(hook);
  if (!test?.isHook) return;
  if (hasFailed) explainFailure(test);
  endTest(test);
}

function end(node: NodeTest): void {
  const test = runs.get(node);
  if (!test) return;
  if (node.error && !node.isTodo && !node.expectFailure) explainFailure(test);
  endTest(test);
}

function isHook(node: NodeTest): boolean {
  return node.constructor.name === 'TestHook';
}

/** The root has no title. */
function titlesOf(node: NodeTest | undefined): string[] {
  return chainFrom(node, ({ parent }) => parent)
    .slice(0, -1)
    .map(({ name }) => name)
    .reverse();
}

function isRunnersWait({ file, functionName = '' }: RawFrame): boolean {
  return file === 'node:internal/test_runner/test' && /\brun$/.test(functionName);
}
