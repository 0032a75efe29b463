// The hot path. It runs for every promise, so it formats nothing and calls no code of the program's.
// The promises that `await` makes for itself cannot dangle, and get no stack. We know them because only `then` reads
// `Symbol.species`, so `Promise[Symbol.species]` has a getter of ours.
import { AsyncResource } from 'node:async_hooks';
import { patch, undoAll, type Undo } from '../../../src/runtime/patch';
import { nodeModule } from '../../platform/builtin';
import { NativePromise } from '../../platform/program';
import { context, wokenBy, type Scope } from './context';
import { CONTEXT_TYPE, Origin, Phase, OriginField, type AsyncStep } from './origin';
import { gotHandler, settledHandled, settledUnhandled } from './release';
import { stackConstructor } from './stacks';
import { stepAfter, stepOf } from './steps';
import { stepOfRunningTimer, watchTimers } from './timers';
import { peek } from '../../../src/runtime/attempt';
import type { PromisesOfTurn } from './promises-of-turn';
import type { Waits } from './waits';

export const capturing = {
  /** Remember each promise's async context. From Node 24 on, the event comes in the rejecter's. */
  context: false,
  logger: { isLogging: false },
  /** This is called when a promise settles with no handler, and so before any event about it. */
  mayReject: () => {},
  /** This is set while `floating` is on. */
  promisesOfTurn: undefined as PromisesOfTurn | undefined,
  /** This is set while anything needs to know which promise waits for which. */
  waits: undefined as Waits | undefined,
  /** An adapter of a test runner may look at each new promise, before it gets its scope. */
  onPromise: undefined as ((promise: object, hasParent: boolean) => Scope | undefined) | undefined,
  /** What a hook last threw. */
  failure: undefined as unknown,
};

/** A history is cut when it has this many links. Its first few are kept. */
const MOST_LINKS = 24;
const HEAD_LINKS = 6;

/** Replaces the record of a promise that is settled and handled. */
const FINISHED = Object.assign(new Origin(), { phase: Phase.Resolved, branches: 1 });

/** The hooks do not always see what another realm's `then` waits for, so any other work may have woken it. */
const UNKNOWN_WAKER: Scope = {};

const { getPrototypeOf } = Object;
let PrivateError: ErrorConstructor;
/** The prototype of the promises whose `then` is known to set `speciesWasRead`. */
let watchedPrototype: unknown;
let speciesWasRead = false;
let running: Origin | undefined;
/** The wrapper of an `await` whose job is calling a thenable. */
let callingThenable: Origin | undefined;
let runningStep: AsyncStep | undefined;
let job = 0;

export function startCapture(): Undo {
  PrivateError = stackConstructor();
  const stopHooks = nodeModule('node:v8').promiseHooks.createHook({ init, settled, before, after }) as Undo;
  // `await` makes promises that can never dangle. They have a parent, as `then`'s do, but only `then` reads this.
  const species = patch(NativePromise, Symbol.species, {
    get() {
      speciesWasRead = true;
      return this;
    },
  });
  watchedPrototype = species && NativePromise.prototype;
  return undoAll([stopHooks, species, watchTimers(() => stepAfter(currentStep(), new PrivateError())), after]);
}

export function wasStackFull(): boolean {
  return peek(capturing.failure, 'name') === 'RangeError';
}

function init(promise: object, parent: object | undefined): void {
  // What a hook throws is an uncaught exception, and on a nearly full stack any call can throw.
  try {
    if (running === undefined) capturing.promisesOfTurn?.noticeTurn();
    else if (parent === undefined && running === callingThenable)
      capturing.promisesOfTurn?.noticeUnseenHandler(promise, running.step?.stack ?? running.stack);
    const origin = new Origin();
    const { waits } = capturing;
    const isThen = speciesWasRead;
    speciesWasRead = false;
    origin.job = job;
    origin.step = currentStep();
    origin.scope = capturing.onPromise?.(promise, parent !== undefined) ?? context.scope;
    new OriginField(promise, origin);
    if (running?.extra?.fromLogger || capturing.logger.isLogging) origin.extra = { fromLogger: true };
    if (parent !== undefined) {
      const parentOrigin = OriginField.read(parent);
      origin.parent = parent;
      origin.parentOrigin = parentOrigin;
      if (parentOrigin !== undefined && parentOrigin.branches++ === 0) {
        gotHandler(parent, parentOrigin, isThen);
        // A job that adopts the promise has no stack. The adopter's shows where it was returned.
        if (parentOrigin.extra?.reported)
          parentOrigin.extra.lateHandler =
            running?.phase === Phase.Started && !running.parent ? running.stack : new PrivateError();
      }
      if (!isThen && getPrototypeOf(parent) === watchedPrototype) {
        // An `await` of a settled promise is over at once, so its line is never needed.
        if (waits) addWait(waits, origin, parentOrigin?.phase === Phase.Resolved ? undefined : new waits.AwaitError());
        return;
      }
    }
    origin.stack = new PrivateError();
    if (waits) addWait(waits, origin, origin.stack);
    capturing.promisesOfTurn?.add(promise, origin);
    if (capturing.context) (origin.extra ??= {}).context = new AsyncResource(CONTEXT_TYPE);
  } catch (error) {
    // Only an assignment is safe here. The promise goes without a trace, and the next report can say why.
    capturing.failure = error;
  }
}

function addWait(waits: Waits, origin: Origin, stack: Error | undefined): void {
  const { parent, parentOrigin } = origin;
  // The parent may be older than the tracking of waits.
  if (parentOrigin !== undefined && parentOrigin.phase !== Phase.Resolved)
    parentOrigin.wait ??= waits.add(parentOrigin.job, parentOrigin.stack, parentOrigin.scope);
  origin.wait = waits.add(job, stack, origin.scope);
  if (parent !== undefined) waits.link(origin.wait, parentOrigin?.wait);
}

function currentStep(): AsyncStep | undefined {
  return running === undefined ? stepOfRunningTimer() : (runningStep ??= stepOf(running));
}

function before(promise: object): void {
  job++;
  runningStep = undefined;
  const origin = (running = OriginField.read(promise));
  context.scope = undefined;
  if (origin === undefined || origin === FINISHED) return;
  const isFirstJob = origin.phase === Phase.New;
  if (isFirstJob && origin.parent !== undefined) {
    // A reaction runs only after its parent has settled. Any earlier job is a wrapper's, which calls a thenable.
    if (origin.parentOrigin !== undefined && origin.parentOrigin.phase !== Phase.Resolved)
      detachWrapper((callingThenable = origin));
    // After its first reaction, the parent's record lives only as long as a history refers to it.
    else OriginField.replace(origin.parent, FINISHED);
  }
  // A promise that was resolved with a thenable gets a job that calls its `then`, too.
  if (origin.phase === Phase.Resolved) callingThenable = origin;
  origin.phase = Phase.Started;
  if (origin.wait !== undefined || origin.scope !== undefined) resume(origin, isFirstJob && !callingThenable);
}

function resume({ wait, scope: madeIn, parent, parentOrigin }: Origin, mayBeReaction: boolean): void {
  try {
    const isReaction = mayBeReaction && (parent !== undefined || wait?.follower !== undefined);
    if (wait !== undefined) capturing.waits?.begin(wait, isReaction);
    const scope = wait?.scope ?? madeIn;
    const waker = !isReaction ? undefined : parent ? parentOrigin?.settledIn : UNKNOWN_WAKER;
    context.scope = scope && waker && waker !== scope ? wokenBy(scope, waker) : scope;
  } catch (error) {
    capturing.failure = error;
  }
}

/**
 * `await` wraps all but a native promise: a value, a thenable, a subclass's promise or another realm's.
 * The wrapper's parent is the async function's own promise, and the wrapper is no handler of that.
 */
function detachWrapper(wrapper: Origin): void {
  const owner = wrapper.parentOrigin;
  if (owner !== undefined && --owner.branches === 0) settledHandled();
  if (wrapper.wait !== undefined) capturing.waits?.unwrap(wrapper.wait);
  wrapper.step = owner && stepOf(owner);
  wrapper.parent = wrapper.parentOrigin = undefined;
}

function after(): void {
  running = runningStep = callingThenable = context.scope = undefined;
  capturing.waits?.end();
}

function settled(promise: object): void {
  try {
    if (running === undefined) capturing.promisesOfTurn?.noticeTurn();
    const origin = OriginField.read(promise);
    if (origin === undefined || origin.branches === 0) capturing.mayReject();
    if (origin === undefined) return;
    if (origin.phase === Phase.New && origin.parent !== undefined) {
      // It settled with no job of its own, so it wraps a plain value, as in `await 0`.
      detachWrapper(origin);
    } else if (origin.stack !== undefined || origin.branches > 0) {
      if (running !== undefined && running !== origin && origin.job !== job) {
        origin.cause = running.parent;
        origin.causeOrigin = running.parentOrigin;
      }
      boundHistory(origin);
      if (origin.branches > 0) settledHandled();
      else settledUnhandled(promise, origin);
    }
    origin.phase = Phase.Resolved;
    const { scope } = context;
    if (origin.branches > 0) origin.settledIn = scope;
    const isEarlierPromise = origin.job !== job && origin.parent === undefined && origin !== running;
    if (scope !== undefined && running !== undefined && isEarlierPromise && !scope.mayBeNextJob)
      context.scope = { ...scope, mayBeNextJob: true };
    if (origin.wait !== undefined) capturing.waits?.settle(origin.wait);
  } catch (error) {
    capturing.failure = error;
  }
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
