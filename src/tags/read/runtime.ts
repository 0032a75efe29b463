// What tagged code calls. It runs for most calls, and must neither throw nor run code of the program's.
// The exception is a Proxy that a tagged call returns. Its `getPrototypeOf` trap is called, and `has` if an async function
// returns it. The last link of a `queue = queue.then(…)`, and the last array of promises that a function returned, stay
// alive until the next tagged promise.
import { isOfPackage, isReturned, type Runtime } from '../format';
import { createFailures, isObject, type Failure, type Failures } from './failures';
import { createHandedPromises, type AfterMicrotasks, type HandedPromises } from './handed';
import { createLoops, type Loops } from './loops';
import { readMarks, writeMark, type Marks } from './marks';
import type { Turns } from './turns';
import { isThenable, ownValueOf, ownValuesOf } from './thenable';
import { doubted } from './untagged';
import { orNothing } from '../../runtime/attempt';
import type { RawFrame } from '../../source/stack';

/** What the runtime needs from Node or from a page. */
export interface Platform {
  /** Whether a value is of a class whose promises get marks. It throws on a revoked Proxy. */
  takesMarks: (value: unknown) => value is object;
  turns: Turns;
  /** Reads a promise's state without adding a handler, which only Node can. `other`: it settled, but not with this reason. */
  outcomeOf?(promise: object, reason: unknown): 'pending' | 'failed' | 'other';
  /** It is given wherever `outcomeOf` is. */
  afterMicrotasks?: AfterMicrotasks;
  /** The frames of an error's stack. */
  stackOfReason(reason: unknown): RawFrame[];
}

/** What the runtime has seen. */
export interface Records {
  marksOn(promise: unknown): Marks;
  failures: Failures;
  failuresInPackages: Failures;
  handed: HandedPromises;
  loops: Loops;
  /** When a plain function returned this promise, if a loop was running. */
  returnedAt(promise: unknown): number | undefined;
}

const NO_LIST = {};

// Built-ins are taken at load, since the program may replace them.
const { isArray } = Array;

export function createRuntime(platform: Platform): { runtime: Runtime; records: Records } {
  // As a constant, the test is one that the engine can inline at each tagged call.
  const { takesMarks, turns } = platform;
  const failures = createFailures(turns);
  const failuresInPackages = createFailures(turns);
  const handed = createHandedPromises(turns, platform.afterMicrotasks);
  const loops = createLoops();
  const returns = new WeakMap<object, number>();
  const noteReturn = returns.set.bind(returns);
  /** In `queue = queue.then(…)`, only the last promise can dangle. To save time, we mark it only once other tagged code runs. */
  const lastLink = { promise: undefined as object | undefined, tag: '' };
  /** An array of promises that a function is returning. Its caller's tag applies to each of them. */
  let returnedList: unknown = NO_LIST;
  let calls = 0;
  let hasUntaggedCode = false;
  // In a bundle with no source map, this code gets tagged too, and must not call itself for ever.
  let isBusy = false;

  function markLastLink(): void {
    const { promise, tag } = lastLink;
    lastLink.promise = undefined;
    if (promise !== undefined) writeMark(promise, tag);
  }

  function markEach(list: unknown[], tag: string): void {
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (!takesMarks(item)) continue;
      writeMark(item, tag);
      if (isReturned(tag)) returnedList = list;
    }
  }

  function mark(value: object, tag: string): void {
    if (isBusy) return;
    isBusy = true;
    try {
      markLastLink();
      returnedList = NO_LIST;
      if (takesMarks(value)) writeMark(value, tag);
      else if (isArray(value)) markEach(value, tag);
      else if (isOfPackage(tag)) markEach(ownValuesOf(value), tag);
      if (loops.isRunning() && isReturned(tag)) noteReturn(value, ++calls);
    } catch {
      // A revoked Proxy, or a full stack.
    }
    isBusy = false;
  }

  function isPromise(value: unknown): value is Promise<unknown> {
    try {
      return takesMarks(value);
    } catch {
      // A revoked Proxy.
      return false;
    }
  }

  function failed(reason: unknown, tag: string, began?: number): unknown {
    try {
      (isOfPackage(tag) ? failuresInPackages : failures).record(reason, tag, began);
    } catch {
      // The stack is full.
    }
    return reason;
  }

  // This is kept small. Engines inline it at each call, and would then inline fewer of the program's own functions.
  function markValue(value: unknown, tag: string): unknown {
    try {
      if (takesMarks(value) || value === returnedList) mark(value as object, tag);
    } catch {
      // A revoked Proxy, or a full stack.
    }
    return value;
  }

  /**
   * An async function's `catch` never sees the failure of a promise that it returns. So it returns this thenable in the
   * promise's place, which records the failure. Adding a handler of our own would cut V8's async stacks, and hide a
   * rejection during a `finally`. V8 follows `resolve` to build those stacks, so that is passed on untouched.
   */
  class Adopted {
    constructor(
      readonly value: PromiseLike<unknown>,
      readonly tag: string,
      readonly began: number | undefined,
    ) {}

    then(resolve: () => void, reject: (reason: unknown) => void): void {
      const fail = (reason: unknown) => reject(failed(reason, this.tag, this.began));
      try {
        this.value.then(resolve, fail);
      } catch (error) {
        fail(error);
      }
    }
  }

  const runtime: Runtime = Object.assign(markValue, {
    each(holder: unknown, tag: string, key?: string) {
      if (key === undefined) mark(holder as object, tag);
      else markValue(ownValueOf(holder, key), tag);
      return holder;
    },
    link(value: unknown, tag: string, previous: unknown) {
      if (previous !== lastLink.promise || previous === undefined) return startQueue(value, tag);
      lastLink.promise = value as object;
      lastLink.tag = tag;
      return value;
    },
    now: () => ++calls,
    handed(value: unknown, tag: string, began: number) {
      if (!isPromise(value)) return value;
      mark(value, tag);
      try {
        handed.add(value, tag, began, ++calls);
      } catch {
        // The stack is full.
      }
      return value;
    },
    loop(callback: unknown, tag: string) {
      orNothing(() => loops.begin(tag, calls));
      return callback;
    },
    looped(value: unknown, tag: string) {
      orNothing(() => loops.end(tag, calls));
      return value;
    },
    failed,
    adopted(value: unknown, tag: string, began?: number) {
      return isPromise(value) || isThenable(value) ? new Adopted(value, tag, began) : value;
    },
    untagged() {
      hasUntaggedCode = true;
    },
  });

  function startQueue(value: unknown, tag: string): unknown {
    orNothing(markLastLink);
    if (isPromise(value)) lastLink.promise = value;
    lastLink.tag = tag;
    return value;
  }

  function marksOn(promise: unknown): Marks {
    markLastLink();
    const marks = isObject(promise) ? readMarks(promise) : {};
    if (!hasUntaggedCode || !marks.app) return marks;
    const isOfHandler = handed.recent().some(({ tag }) => tag === marks.app);
    return isOfHandler ? marks : { ...marks, app: doubted(marks.app) };
  }

  /** The notice of untagged code may come after the failure, so the doubt is cast only now. */
  function failuresWith(reason: unknown): Failure[] {
    const found = failures.with(reason);
    if (hasUntaggedCode) for (const failure of found) failure.tag = doubted(failure.tag);
    return found;
  }

  const returnedAt = (promise: unknown) => returns.get(promise as object);
  const records = {
    marksOn,
    loops,
    returnedAt,
    failures: { ...failures, with: failuresWith },
    failuresInPackages,
    handed,
  };
  return { runtime, records };
}
