// V8 calls these hooks for every promise. They write its record and tell the followers, each of which is one feature.
// They format no stack and call no code of the program's.
import { patch, undoAll, type Undo } from '../../../src/runtime/patch';
import { peek } from '../../../src/runtime/attempt';
import { nodeModule } from '../../platform/builtin';
import { NativePromise } from '../../platform/program';
import { currentStep, watchCallbacks } from './callbacks';
import { job } from './job';
import { Origin, OriginField, Phase, type Extra } from './origin';
import { gotHandler, settledHandled, settledUnhandled } from './release';
import { newStackConstructor, stackConstructor } from './stacks';
import { stepOf } from './steps';

/** The follower that came last is told first. */
export interface Follower {
  /** A promise is being made. If it is a handler, its parent does not count it yet. */
  making?(): void;
  /** A promise was made, and its record is filled in. */
  made?(promise: object, origin: Origin): void;
  /** A microtask of the promise's is about to begin, or the promise to settle. Its record is still as it was. */
  changing?(origin: Origin): void;
  /** A microtask begins. It runs the promise's reaction, or else calls a thenable that the promise was resolved with. */
  began?(promise: object, origin: Origin, isReaction: boolean): void;
  ended?(): void;
  settled?(promise: object, origin: Origin): void;
  /** A promise settled with no handler. This comes before any event of Node's about it. */
  mayReject?(promise: object): void;
  /** Keep the line of each `await`, and the stack of each pending promise, however many there are. */
  needsWaits?: boolean;
}

/** A history is cut when it has this many links. Its first few are kept. */
const MOST_LINKS = 24;
const HEAD_LINKS = 6;
/** Our hook, Node's dispatcher of hooks, and the function that waits. */
const AWAIT_FRAMES = 3;

/** Replaces the record of a promise that is settled and handled. */
const FINISHED = Object.assign(new Origin(-1), { phase: Phase.Resolved, branches: 1 });

const { getPrototypeOf } = Object;
let followers: Follower[] = [];
let PrivateError: ErrorConstructor;
/** `new` on this captures just the line of an `await`. */
let AwaitError: ErrorConstructor;
let needsWaits = false;
/** The prototypes of the promises whose `then` is known to set `speciesWasRead`. */
const watchedPrototypes = new WeakSet<object>();
let speciesWasRead = false;
/** What a hook last threw. */
let failure: unknown;

export function startCapture(): Undo {
  PrivateError = stackConstructor();
  // These make promises of their own, so they come before the hooks.
  showWaitsAcrossRealms();
  const stopCallbacks = watchCallbacks();
  const stopHooks = nodeModule('node:v8').promiseHooks.createHook({ init, settled, before, after }) as Undo;
  return undoAll([stopHooks, tellThenFromAwait(NativePromise), stopCallbacks, after]);
}

/**
 * Jest's sandbox awaits promises of Node's realm. While the debugger is on, V8 takes a shortcut to the sandbox's own `then`,
 * and the hooks are not told which promise it is for. V8 gives up that shortcut once any promise has a `then` of its own.
 */
function showWaitsAcrossRealms(): void {
  void Object.defineProperty(NativePromise.resolve(), 'then', { value: undefined });
}

/**
 * `await` makes promises that can never dangle, and so need no stack. They have a parent, as `then`'s do, but only
 * `then` reads the species. In a realm that is not watched, each promise gets a stack.
 */
export function tellThenFromAwait(RealmsPromise: PromiseConstructor): Undo | undefined {
  const undo = patch(RealmsPromise, Symbol.species, {
    get() {
      speciesWasRead = true;
      return this;
    },
  });
  if (!undo) return;
  watchedPrototypes.add(RealmsPromise.prototype);
  return undoAll([undo, () => watchedPrototypes.delete(RealmsPromise.prototype)]);
}

export function follow(follower: Follower): Undo {
  useFollowers([follower, ...followers]);
  return () => useFollowers(followers.filter((other) => other !== follower));
}

function useFollowers(list: Follower[]): void {
  followers = list;
  needsWaits = list.some((follower) => follower.needsWaits);
  if (needsWaits) AwaitError ??= Object.assign(newStackConstructor(), { stackTraceLimit: AWAIT_FRAMES });
}

export function wasStackFull(): boolean {
  return peek(failure, 'name') === 'RangeError';
}

/** Gives what a hook last threw, once. A full stack is the program's doing, and does not count. */
export function takeHookFailure(): unknown {
  if (wasStackFull()) return;
  const taken = failure;
  failure = undefined;
  return taken;
}

function init(promise: object, parent: object | undefined): void {
  // What a hook throws is an uncaught exception, and on a nearly full stack any call can throw.
  try {
    const isThen = speciesWasRead;
    speciesWasRead = false;
    // V8 walks each frame of ours too, and slowly if it has many variables. So stacks are captured here, and first.
    const canDangle = parent === undefined || isThen || !watchedPrototypes.has(getPrototypeOf(parent) as object);
    const stack = canDangle ? new PrivateError() : isWorthALine(parent) ? new AwaitError() : undefined;
    const lateFor = record(promise, parent, isThen, canDangle, stack);
    if (lateFor) lateFor.lateHandler = adoptersStack() ?? new PrivateError();
  } catch (error) {
    // Only an assignment is safe here. The promise goes without a trace, and the next report can say why.
    failure = error;
  }
}

/** An `await` of a settled promise is over at once, so its line is never needed. */
function isWorthALine(awaited: object): boolean {
  return needsWaits && OriginField.read(awaited)?.phase !== Phase.Resolved;
}

/** Gives the parent's extra record, if this is the first handler of a promise that has been reported. */
function record(
  promise: object,
  parent: object | undefined,
  isThen: boolean,
  canDangle: boolean,
  stack?: Error,
): Extra | undefined {
  for (const follower of followers) follower.making?.();
  const origin = new Origin(job.nextId++);
  origin.job = job.number;
  origin.step = currentStep();
  if (canDangle) origin.stack = stack;
  else origin.awaitStack = stack;
  new OriginField(promise, origin);
  if (parent !== undefined) linkToParent(origin, parent, isThen);
  for (const follower of followers) follower.made?.(promise, origin);
  const extra = origin.parentOrigin?.branches === 1 ? origin.parentOrigin.extra : undefined;
  return extra?.reported ? extra : undefined;
}

function linkToParent(origin: Origin, parent: object, isThen: boolean): void {
  const parentOrigin = OriginField.read(parent);
  origin.parent = parent;
  origin.parentOrigin = parentOrigin;
  origin.isReaction = true;
  if (parentOrigin !== undefined && parentOrigin.branches++ === 0)
    gotHandler(parent, parentOrigin, isThen && !needsWaits);
}

/** A microtask that adopts a promise has no stack. The adopter's shows where the promise was returned. */
function adoptersStack(): Origin['stack'] {
  const running = job.origin;
  return running?.phase === Phase.Started && !running.parent ? running.stack : undefined;
}

function before(promise: object): void {
  try {
    job.number++;
    job.promise = promise;
    job.step = undefined;
    const origin = (job.origin = OriginField.read(promise));
    if (origin === undefined || origin === FINISHED) return;
    for (const follower of followers) follower.changing?.(origin);
    const isFirstJob = origin.phase === Phase.New;
    if (isFirstJob && origin.parent !== undefined) {
      // A reaction runs only after its parent has settled. Any earlier microtask is a wrapper's.
      if (origin.parentOrigin !== undefined && origin.parentOrigin.phase !== Phase.Resolved) detachWrapper(origin);
      // After its first reaction, the parent's record lives only as long as a history refers to it.
      else OriginField.replace(origin.parent, FINISHED);
    }
    origin.phase = Phase.Started;
    // The `then` that follows a subclass's promise is given no parent.
    const isReaction =
      isFirstJob && (origin.parent !== undefined || (origin.adopter !== undefined && !origin.isReaction));
    origin.isFollowing = !isReaction;
    for (const follower of followers) follower.began?.(promise, origin, isReaction);
  } catch (error) {
    failure = error;
  }
}

/**
 * `await` wraps all but a native promise: a value, a thenable, a subclass's promise or another realm's.
 * The wrapper's parent is the async function's own promise, and the wrapper is no handler of that.
 */
function detachWrapper(wrapper: Origin): void {
  const owner = wrapper.parentOrigin;
  if (owner !== undefined && --owner.branches === 0) settledHandled();
  wrapper.wrappedFor = owner?.id;
  wrapper.step = owner && stepOf(owner);
  wrapper.parent = wrapper.parentOrigin = undefined;
}

function after(): void {
  try {
    for (const follower of followers) follower.ended?.();
  } catch (error) {
    failure = error;
  }
  job.promise = job.origin = job.step = undefined;
}

function settled(promise: object): void {
  try {
    const origin = OriginField.read(promise);
    if (origin === undefined || origin.branches === 0) for (const follower of followers) follower.mayReject?.(promise);
    if (origin === undefined) return;
    for (const follower of followers) follower.changing?.(origin);
    if (origin.phase === Phase.New && origin.parent !== undefined) {
      // It settled with no microtask of its own, so it wraps a plain value, as in `await 0`.
      detachWrapper(origin);
    } else if (origin.stack !== undefined || origin.branches > 0) {
      noteCause(origin);
      boundHistory(origin);
      if (origin.branches > 0) settledHandled();
      else settledUnhandled(promise, origin);
    }
    origin.phase = Phase.Resolved;
    for (const follower of followers) follower.settled?.(promise, origin);
  } catch (error) {
    failure = error;
  }
}

function noteCause(origin: Origin): void {
  const running = job.origin;
  if (running === undefined || running === origin || origin.job === job.number) return;
  origin.cause = running.parent;
  origin.causeOrigin = running.parentOrigin;
}

function boundHistory(origin: Origin): void {
  const { parentOrigin, causeOrigin } = origin;
  const longer =
    causeOrigin !== undefined && (parentOrigin === undefined || causeOrigin.links > parentOrigin.links)
      ? causeOrigin
      : parentOrigin;
  if (longer === undefined) return;
  origin.links = longer.links + 1;
  origin.head = longer.head ?? (longer.links >= HEAD_LINKS ? longer : undefined);
  if (origin.links < MOST_LINKS) return;
  origin.parentOrigin = origin.causeOrigin = undefined;
  origin.links = 0;
}
