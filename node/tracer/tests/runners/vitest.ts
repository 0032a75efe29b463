// Vitest. A worker's state names the test or suite that is current, and each test and hook runs under a timer.
import { orNothing, peek } from '../../../../src/runtime/attempt';
import { chainFrom } from '../../../../src/runtime/chain';
import { undoAll, type Undo } from '../../../../src/runtime/patch';
import type { RawFrame } from '../../../../src/source/stack';
import { nodeModule } from '../../../platform/builtin';
import { OWN_FILE } from '../../../platform/own-file';
import { program } from '../../../platform/program';
import { readableEnvironment } from '../../../platform/runtime';
import type { Scope, Test } from '../../../../src/hangs/scope';
import { currentScope, enter } from '../../scopes/context';
import { watchResources } from '../../capture/callbacks';
import { follow } from '../../capture/hooks';
import type { Origin } from '../../capture/origin';
import { captureWith, sitesOf } from '../../capture/stacks';
import { useMapsOfVitest } from '../../sources/vitest-maps';
import { onRead, onWrite } from '../intercept';
import { beginSuiteHook, beginTest, endTest, expectTests, explainFailure, noteTimeout } from '../lifecycle';
import { hasParts } from '../parts';

interface Task {
  type: string;
  name: string;
  suite?: Task;
  file?: { filepath?: string };
  filepath?: string;
  result?: { state: string; duration?: number; errors?: unknown[]; hooks?: Record<string, string> };
}

const STATE = '__vitest_worker__';
const WORKER = /[\\/](tinypool|dist[\\/]workers)[\\/]/;
const CALLER = 'runWithTimeout';

/** The tests, and the suites' hooks, that are running. */
const runs = new Map<Test, Task>();
const openSuites = new Set<Task>();
/** The scope of the next `await`. */
let announced: Scope | undefined;
const watched = new WeakSet<object>();
const globals = new WeakMap<object, object>();
let testsGlobal: WeakRef<object> | undefined;

export function watchVitest(): Undo | undefined {
  // A thread is not told its script until the preloads have run.
  const isWorker = () => WORKER.test(process.argv[1] ?? '') || !nodeModule('node:worker_threads').isMainThread;
  if (!readableEnvironment().VITEST || !isWorker()) return;
  expectTests();
  return undoAll([watchResources(onResource), follow({ made })]);
}

/** Where the running test file has its globals. */
export function globalOfVitest(): object {
  return testsGlobal?.deref() ?? program;
}

function made(promise: object, origin: Origin): void {
  // The state is defined, not assigned, so nothing announces it.
  const global = globalOf(Object.getPrototypeOf(promise) as object);
  const state = Reflect.get(global, STATE) as object | undefined;
  if (state && !watched.has(state)) {
    watched.add(state);
    testsGlobal = new WeakRef(global);
    useMapsOfVitest(state);
    onWrite(state, 'current', onCurrent);
  }
  if (!announced || !origin.isReaction) return;
  origin.scope = announced;
  announced = origin.step = undefined;
}

/** The `vm` pools run each file in a context of its own, and put the state there. Its `Function` leads to its global. */
function globalOf(promisePrototype: object): object {
  if (!globals.has(promisePrototype)) {
    const RealmsFunction = peek(peek(promisePrototype, 'constructor'), 'constructor') as FunctionConstructor;
    globals.set(promisePrototype, orNothing(() => RealmsFunction('return this')() as object) ?? program);
  }
  return globals.get(promisePrototype) as object;
}

/** The runner sets a test just before the `await` that leads to its hooks and body, and sets its suite after them. */
function onCurrent(task: Task | undefined): void {
  for (const [test, ran] of runs) {
    const isHookOver = test.isHook && (!runningHookOf(ran) || isInside(task, ran));
    if (isHookOver || hasEnded(ran)) end(test, ran);
  }
  for (const suite of openSuites) if (hasEnded(suite)) openSuites.delete(suite);
  if (!task) return openSuites.clear();
  if (!hasParts('Vitest', task, ['type', 'name'])) return;
  if (task.type === 'suite') return void openSuites.add(task);
  const test = beginTest(titlesOf(task), task.file?.filepath);
  runs.set(test, task);
  announced = { test };
}

function end(test: Test, { result }: Task): void {
  runs.delete(test);
  // A suite has errors only when a hook of its own has failed.
  if (result?.state === 'fail' && result.errors?.length) explainFailure(test);
  endTest(test);
}

function onResource(type: string, timer: object): void {
  if (type !== 'Timeout' || !isTimeLimit()) return;
  const inherited = currentScope()?.test;
  const test = inherited && runs.has(inherited) && !inherited.isHook ? inherited : beginHook();
  const task = test && runs.get(test);
  enter(test && { test });
  if (!task) return;
  const hook = runningHookOf(task);
  // Node reads the timer's arguments just before it calls back, and at no other time.
  onRead(timer, '_timerArgs', () => noteTimeout(test, { isRunnersWait, hook, global: testsGlobal?.deref() }));
}

/** Gives nothing while the hooks of two suites run together. */
function beginHook(): Test | undefined {
  const [suite, other] = [...openSuites].filter((task) => !hasEnded(task) && runningHookOf(task));
  if (!suite || other) return;
  for (const [earlier, task] of runs) if (task === suite) end(earlier, task);
  const test = beginSuiteHook(titlesOf(suite), runningHookOf(suite) ?? '', suite.file?.filepath);
  runs.set(test, suite);
  return test;
}

/** Whether the runner is setting the timer of a test or a hook. It calls the test from the same executor, in another file. */
function isTimeLimit(): boolean {
  const sites = sitesOf(captureWith(8));
  const promise = sites.findIndex((site) => site.isConstructor() && site.getFunctionName() === 'Promise');
  const caller = promise < 0 ? undefined : sites[promise + 1];
  if (caller?.getFunctionName() !== CALLER) return false;
  const files = sites.slice(0, promise).map((site) => site.getFileName() ?? '');
  return files.every((file) => file === caller.getFileName() || file === OWN_FILE || file.startsWith('node:'));
}

function runningHookOf({ result }: Task): string | undefined {
  return Object.entries(result?.hooks ?? {}).findLast(([, state]) => state === 'run')?.[0];
}

function hasEnded({ result }: Task): boolean {
  return result?.duration !== undefined;
}

function isInside(task: Task | undefined, suite: Task): boolean {
  return chainFrom(task, (inner) => inner.suite ?? (inner.file as Task)).includes(suite);
}

/** A file is a suite too, and has no title. */
function titlesOf(task: Task): string[] {
  return chainFrom(task, ({ suite }) => suite)
    .filter(({ filepath }) => !filepath)
    .map(({ name }) => name)
    .reverse();
}

function isRunnersWait({ functionName }: RawFrame): boolean {
  return !!functionName?.endsWith(CALLER);
}
