// What a pending promise's stack says of it.
import { isCombinator } from '../analysis/built-ins';
import type { RawFrame } from '../source/stack';
import type { Reading } from './wait';

/** A compiler's helper for async functions has up to this many frames between its `new Promise` and its `then`. */
const MOST_EXECUTOR_FRAMES = 3;

/** `ownFile` holds the Proxy that `swallowed` puts over Promise. */
export function readingOf(stack: RawFrame[], isReaction: boolean, ownFile?: string): Reading {
  const frames = withoutTickQueue(stack);
  return { frames, ...classify(withoutProxy(frames, ownFile), isReaction) };
}

/** An `await` goes on from an `await`. A compiler's helper makes each `then` of a lowered function on one line. */
export function continues(reading: Reading, earlier: Reading): boolean {
  if (reading.role !== earlier.role || reading.subscriber) return false;
  return reading.key === earlier.key || !reading.key || !earlier.key;
}

/** A module's own code starts where its first function may. */
export function functionKey(frame: RawFrame): string {
  return `${frame.file} function ${methodOf(frame)} ${frame.functionStart}`;
}

function classify(frames: RawFrame[], isReaction: boolean): Omit<Reading, 'frames'> {
  const [top, next] = frames;
  if (!top) return { role: isReaction ? 'await' : 'source' };
  if (!isBuiltIn(top)) return { role: isReaction ? 'await' : 'call', key: functionKey(top) };
  const name = methodOf(top);
  if (name === 'then') {
    const isCatch = !!next && isBuiltIn(next) && methodOf(next) === 'catch';
    return { role: isCatch ? 'catch' : 'then', key: next && callKey(next), subscriber: subscriberIn(frames) };
  }
  if (/^(next|return|throw)$/.test(name)) return { role: 'call' };
  return { role: 'source', key: subscribes(top) && next ? sourceKey(frames.slice(1)) : undefined };
}

/** `Promise.all([save()])`, or `new Promise((resolve) => save().then(resolve))`. */
function subscriberIn(frames: RawFrame[]): string | undefined {
  const index = frames.findIndex((frame) => isBuiltIn(frame) && !/^(then|catch|finally)$/.test(methodOf(frame)));
  const [builtIn, caller] = index < 0 ? [] : frames.slice(index);
  if (!builtIn || !caller || !subscribes(builtIn) || builtIn.isAsync) return;
  // A runner calls a whole test from an executor, and the test's own `then`s are no part of that.
  const between = frames.slice(0, index).filter((frame) => !isBuiltIn(frame));
  const isExecutors = between.every(({ file }) => file === caller.file);
  return isExecutors && between.length <= MOST_EXECUTOR_FRAMES ? sourceKey(frames.slice(index + 1)) : undefined;
}

/**
 * A microtask has no caller. But after a `nextTick`, or between two timers that are due together, Node's tick queue runs
 * it, and shows in its stack. That is a matter of timing, so it must not change what we say.
 */
function withoutTickQueue(frames: RawFrame[]): RawFrame[] {
  const start = frames.findIndex(({ file }) => file === 'node:internal/process/task_queues');
  return start < 0 ? frames : frames.filter(({ isAsync }, index) => index < start || isAsync);
}

function withoutProxy(all: RawFrame[], ownFile: string | undefined): RawFrame[] {
  const frames = all.filter(({ file }) => file !== ownFile);
  const [top, next] = frames;
  // Through the Proxy, `race` and its like call the constructor.
  const isConstructor = !!top?.functionName?.startsWith('new ') && isBuiltIn(top);
  return isConstructor && next && isBuiltIn(next) && next !== all[1] ? frames.slice(1) : frames;
}

function subscribes(builtIn: RawFrame): boolean {
  const name = methodOf(builtIn);
  return name === 'Promise' || isCombinator(name);
}

/** The `then` of `Promise.then`, and the `Promise` of `new Promise`. */
export function methodOf({ functionName = '' }: RawFrame): string {
  return functionName.replace(/.*[. ]/, '');
}

function isBuiltIn({ line }: RawFrame): boolean {
  return !line;
}

function callKey({ file, line, column }: RawFrame): string {
  return `${file} call ${line}:${column}`;
}

/** A compiler's helper makes the promise of every async function on one line, so its caller counts too. */
function sourceKey(callers: RawFrame[]): string {
  return callers
    .slice(0, 2)
    .filter(({ isAsync }) => !isAsync)
    .map(callKey)
    .join();
}
