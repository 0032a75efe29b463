// Records each promise that is pending, and what it waits for. The hooks call this, so it reads no stack:
// `waits/graph.ts` works out the rest when a hang has to be explained.
import { nodeModule } from '../../platform/builtin';
import { readWait, type Reading } from '../waits/reading';
import type { Scope } from './context';
import { newStackConstructor, type Stack } from './stacks';

/** A promise's place among the waits. It holds no promise, so it keeps none alive. */
export class Wait {
  /** Waits are numbered in the order in which they were made. */
  readonly id: number;
  /** The number of the microtask that made it. */
  readonly job: number;
  scope: Scope | undefined;
  /** It gives way to `reading` when it is first read. An `await` of a settled promise has none. */
  stack: Stack | undefined;
  reading: Reading | undefined = undefined;
  /** A `then` or an `await` made it. */
  isReaction = false;
  /** What it waits for, until its reaction runs. */
  parent: Wait | undefined = undefined;
  /** The `then`s and `await`s on it. */
  branches = 0;
  isPending = true;
  /** It was resolved with another promise or a thenable, which it now follows. */
  isFollowing = false;
  /** The promise that made this one in order to follow its parent. */
  follower: Wait | undefined = undefined;
  /** For the wrapper that `await` puts around all but a native promise: the async function's own promise. */
  wrappedFor: Wait | undefined = undefined;
  /** The reaction that ended by making this one, as one `await` of a function leads to the next. */
  previous: Wait | undefined = undefined;
  links = 0;

  constructor(id: number, job: number, stack: Stack | undefined, scope: Scope | undefined) {
    this.id = id;
    this.job = job;
    this.stack = stack;
    this.scope = scope;
  }
}

export const MOST_WAITS = 20_000;
/** Of a longer chain of `previous` links, only the start is kept. */
const MOST_LINKS = 6;
/** Our hook, Node's dispatcher of hooks, and the function that waits. */
const AWAIT_FRAMES = 3;
const PRESSURE_CHECK_EVERY = 64;
const MOST_GROWTH_BYTES = 16e6;

export class Waits {
  readonly pending = new Set<Wait>();
  /** `new` on this captures just the line of an `await`. */
  readonly AwaitError = Object.assign(newStackConstructor(), { stackTraceLimit: AWAIT_FRAMES });
  /** The id of the next wait. */
  count = 0;
  /** Some were forgotten to stay within the bound. */
  overflowed = false;
  /** This is called as work of an ended test goes on. */
  onLateWork: ((wait: Wait) => void) | undefined;

  #running: Wait | undefined;
  /** The reaction that the running job made last, unless a promise has settled since. */
  #last: Wait | undefined;
  #nextCheck = PRESSURE_CHECK_EVERY;
  #lowestHeap = Infinity;

  add(job: number, stack: Stack | undefined, scope: Scope | undefined): Wait {
    const wait = new Wait(this.count++, job, stack, scope);
    if (this.#running?.isFollowing) wait.follower = this.#running;
    if (this.pending.add(wait).size >= this.#nextCheck) this.#relievePressure();
    return wait;
  }

  /** `parent` is absent when it has settled and its record is gone. */
  link(reaction: Wait, parent: Wait | undefined): void {
    reaction.isReaction = true;
    reaction.parent = parent;
    if (parent) parent.branches++;
    this.#last = reaction;
  }

  /** What looked like a reaction is the wrapper of an `await`. */
  unwrap(wrapper: Wait): void {
    if (wrapper.parent) wrapper.parent.branches--;
    wrapper.wrappedFor = wrapper.parent;
    wrapper.parent = undefined;
  }

  /** A job begins: the promise's reaction, or else the call of a thenable that it was resolved with. */
  begin(wait: Wait, isReaction: boolean): void {
    this.#running = wait;
    this.#last = undefined;
    if (!isReaction) {
      wait.isFollowing = wait.isPending = true;
      this.pending.add(wait);
    }
    this.#noticeLateWork(wait);
    wait.parent = undefined;
  }

  end(): void {
    const running = this.#running;
    const last = this.#last;
    this.#running = this.#last = undefined;
    if (!running || !last || running.isFollowing) return;
    last.previous = running.links < MOST_LINKS ? running : running.previous;
    last.links = Math.min(running.links + 1, MOST_LINKS);
  }

  settle(wait: Wait): void {
    this.#noticeLateWork(wait);
    if (wait !== this.#running) this.#last = undefined;
    wait.isPending = false;
    wait.follower = undefined;
    this.pending.delete(wait);
  }

  /** Reads the stacks of the waits before this id, so that they keep no object alive, and forgets the oldest. */
  release(before: number, most = MOST_WAITS): void {
    for (const wait of this.pending) {
      if (this.pending.size > most) this.pending.delete(wait);
      else if (wait.id < before) readWait(wait);
    }
    this.#nextCheck = this.pending.size + PRESSURE_CHECK_EVERY;
  }

  #noticeLateWork(wait: Wait): void {
    if (wait.scope?.drop || wait.scope?.test?.isOver) this.onLateWork?.(wait);
  }

  // A promise that never settles is garbage to the program, but its stack here keeps each frame's `this` alive.
  #relievePressure(): void {
    const heap = nodeModule('node:v8').getHeapStatistics().used_heap_size;
    this.#lowestHeap = Math.min(this.#lowestHeap, heap);
    this.#nextCheck = this.pending.size + PRESSURE_CHECK_EVERY;
    if (this.pending.size > MOST_WAITS + MOST_WAITS / 10) {
      this.overflowed = true;
      this.release(0);
    }
    if (heap - this.#lowestHeap < MOST_GROWTH_BYTES) return;
    // The newest wait is not linked yet.
    this.release(this.count - 1, Infinity);
    this.#lowestHeap = heap;
  }
}
