// Remembers the promises that plain functions lately returned to packages, as in `handleSubmit((values) => post(values))`.
// A package may await such a promise and drop one of its own, and then that function is the site.
// We add no handler to these promises, since that would hide their rejection.
// Node keeps up to 72 of them alive until the microtasks drain, with one `nextTick` in a turn that has eight or more.
import type { Turns } from './turns';

export interface Handed {
  tag: string;
  /** The runtime's count of calls when the function began and ended. It called every async function that began in between. */
  began: number;
  ended: number;
  time: number;
  /** Only Node can read a promise's state, so `turn` and `promise` are absent elsewhere. */
  turn: number | undefined;
  promise: { deref(): object | undefined } | undefined;
}

export interface HandedPromises {
  add(promise: object, tag: string, began: number, ended: number): void;
  remove(entry: Handed): void;
  /** The oldest first. */
  recent(): Handed[];
}

/** Runs a task once the microtasks have drained. */
export type AfterMicrotasks = (task: () => void) => void;

const MOST_KEPT = 64;
/** Few requests take longer than this. */
const LONGEST_MS = 60_000;
/** More promises than this in one turn are a burst. */
const MOST_BEFORE_BURST = 8;
/** In a burst, only this many of the latest promises from one function are kept. */
const MOST_HELD = 16;

// Built-ins are taken at load, since the program or its fake timers may replace them.
export const { now: wallClock } = Date;
const NativeWeakRef = globalThis.WeakRef;

class StrongRef {
  constructor(readonly target: object) {}

  deref(): object {
    return this.target;
  }
}

/**
 * A WeakRef keeps its target alive until the microtasks drain, and a loop of `await`s may never let them. So a burst
 * holds its few latest promises directly, and makes WeakRefs of those when it ends. Without `afterMicrotasks`, no
 * promise is kept.
 */
export function createHandedPromises(turns: Turns, afterMicrotasks?: AfterMicrotasks): HandedPromises {
  const ring: (Handed | undefined)[] = [];
  let next = 0;
  let turn: number | undefined;
  let time = 0;
  let countInTurn = 0;
  let isBurst = false;

  function referTo(promise: object, tag: string): Handed['promise'] {
    if (isBurst) {
      const earlier = ring[(next + MOST_KEPT - MOST_HELD) % MOST_KEPT];
      if (earlier?.tag === tag && earlier.turn === turn) earlier.promise = undefined;
      return new StrongRef(promise);
    }
    time = wallClock();
    if (!afterMicrotasks) return;
    const current = turns.current();
    countInTurn = current === turn ? countInTurn + 1 : 1;
    turn = current;
    if (countInTurn >= MOST_BEFORE_BURST) {
      afterMicrotasks(endBurst);
      isBurst = true;
    }
    return new NativeWeakRef(promise);
  }

  function endBurst(): void {
    isBurst = false;
    countInTurn = 0;
    for (let index = 0; index < ring.length; index++) {
      const entry = ring[index];
      if (!(entry?.promise instanceof StrongRef)) continue;
      entry.promise = new NativeWeakRef(entry.promise.target);
      entry.time = wallClock();
    }
  }

  return {
    add(promise, tag, began, ended) {
      const reference = referTo(promise, tag);
      ring[next] = { tag, began, ended, time, turn, promise: reference };
      next = (next + 1) % MOST_KEPT;
    },
    remove(entry) {
      const index = ring.indexOf(entry);
      if (index >= 0) ring[index] = undefined;
    },
    recent() {
      const entries = ring.filter((entry): entry is Handed => !!entry && wallClock() - entry.time < LONGEST_MS);
      return entries.sort((one, other) => one.ended - other.ended);
    },
  };
}
