// For `floating`: keeps the promises that this turn made, and picks out those with no handler when it ends.
// It runs inside the hooks, so it only sorts them. They are analysed afterwards.
import { setImmediate, setTimeout } from '../../platform/clock';
import { loopTurn } from '../../platform/loop';
import { runningTimer, unobserved } from './callbacks';
import type { Follower } from './hooks';
import { job } from './job';
import { Phase, type AsyncStep, type Origin } from './origin';
import { sitesOf, type Stack } from './stacks';

export interface NewPromise {
  promise: object;
  origin: Origin;
  /** The record lets go of these once the promise has settled, so they are kept here too. */
  stack: Error;
  step?: AsyncStep;
  hasParent: boolean;
  parent?: Origin;
  parentStack?: Stack;
  /** At the end of its turn, something else waited for its parent too. */
  isForked: boolean;
  /** Its turn was cut short by `process.exit()` or a crash. */
  isCutShort?: boolean;
}

export interface PromisesOfTurn extends Follower {
  /** Has `afterTurn` run, though the turn may make no promise. */
  scheduleEnd(): void;
  /** Ends the turn, and gives the floating promises whose stacks have not been seen before. */
  take(isCutShort?: boolean): NewPromise[];
  /** Gives the promises of ended turns that got a handler, and were pending when their call ended. */
  takeHandled(): NewPromise[];
}

/** One turn may make any number of promises. Past this many, only a few from each stack are kept. */
const MOST_IN_TURN = 4096;
/** Stacks that are let go of this soon are collected while they are still young. */
const BETWEEN_THINNING = 256;
const MOST_PER_STACK = 8;
const MOST_STACKS = 50_000;

/** `afterTurn` runs soon after each turn that made a promise. `isUrgent`: the thread may be ended while it is idle. */
export function createPromisesOfTurn(afterTurn: () => void, isUrgent: boolean): PromisesOfTurn {
  const seen = new Set<string>();
  let inTurn: NewPromise[] = [];
  let floating: NewPromise[] = [];
  const handled: NewPromise[] = [];
  let limit = MOST_IN_TURN;
  let turn = { loop: 0, timer: undefined as object | undefined };
  let isScheduled = false;
  let waker: NodeJS.Timeout | undefined;

  function endTurn(isCutShort?: boolean): void {
    for (const made of inTurn.filter(hasNoHandler)) {
      const key = stackId(made.stack);
      if (seen.has(key)) continue;
      if (seen.size >= MOST_STACKS) seen.clear();
      seen.add(key);
      floating.push({ ...made, isCutShort, isForked: (made.parent?.branches ?? 0) > 1 });
    }
    inTurn.forEach(keepIfHandled);
    inTurn = [];
    limit = MOST_IN_TURN;
  }

  function keepIfHandled(made: NewPromise): void {
    if (!hasNoHandler(made) && wasPending(made) && handled.length < MOST_IN_TURN) handled.push(made);
  }

  /** Keeps a few promises from each stack. The others go on with the first one's stack, and let go of their own. */
  function thinOut(): void {
    const groups = new Map<string, { stack: Error; count: number }>();
    inTurn = inTurn.filter((made) => {
      const { stack, origin } = made;
      const key = stackId(stack);
      const group = groups.get(key) ?? { stack, count: 0 };
      if (!groups.has(key)) keepIfHandled(made);
      groups.set(key, group);
      if (origin.stack === stack) origin.stack = group.stack;
      return hasNoHandler(made) && ++group.count <= MOST_PER_STACK;
    });
    limit = inTurn.length + BETWEEN_THINNING;
  }

  /** A new turn can only begin outside a microtask. */
  function noticeTurn(): void {
    if (job.origin !== undefined || !inTurn.length) return;
    const timer = runningTimer();
    if ((timer && timer !== turn.timer) || loopTurn() !== turn.loop) endTurn();
  }

  function scheduleEnd(): void {
    if (isScheduled) return;
    isScheduled = true;
    unobserved(() => setImmediate(runAfterTurn).unref());
    // An immediate that keeps nothing running does not wake an idle loop. Such a timer does.
    if (isUrgent) unobserved(() => (waker ??= setTimeout(() => {}, 1).unref()).refresh());
  }

  function runAfterTurn(): void {
    isScheduled = false;
    afterTurn();
  }

  function add(promise: object, origin: Origin): void {
    if (!inTurn.length) turn = { loop: loopTurn(), timer: runningTimer() };
    const parent = origin.parentOrigin;
    inTurn.push({
      promise,
      origin,
      stack: origin.stack as Error,
      step: origin.step,
      hasParent: !!origin.parent,
      parent,
      parentStack: parent?.stack,
      isForked: false,
    });
    if (inTurn.length > limit) thinOut();
    scheduleEnd();
  }

  return {
    made(promise, origin) {
      if (origin.stack !== undefined) add(promise, origin);
    },
    making: noticeTurn,
    settled: noticeTurn,
    scheduleEnd,
    take(isCutShort) {
      noticeTurn();
      endTurn(isCutShort);
      const taken = floating;
      floating = [];
      return taken;
    },
    takeHandled: () => handled.splice(0),
  };
}

function hasNoHandler({ origin }: NewPromise): boolean {
  return origin.branches === 0;
}

/** A promise that a later job settled has that job's cause. */
function wasPending({ hasParent, origin }: NewPromise): boolean {
  return hasParent || origin.phase !== Phase.Resolved || origin.cause !== undefined;
}

/** Much quicker than reading the frames in full. */
export function stackId(stack: Error): string {
  let key = '';
  for (const site of sitesOf(stack)) key += `${site.getFileName()}:${site.getPosition()} `;
  return key;
}

/** A subclass's `then` makes a promise with no parent, so the hooks do not see its handlers. */
export function isOfSubclass(promise: object): boolean {
  const above = Object.getPrototypeOf(Object.getPrototypeOf(promise)) as object | null;
  return !!above && Object.getPrototypeOf(above) !== null;
}
