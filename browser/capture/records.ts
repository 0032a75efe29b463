// What is remembered of promises.
import { createCache } from '../../src/cache';
import { captureStack } from './stack';

export interface Origin {
  stack?: string;
  /** For a `then`: the promise that it was called on. */
  parent?: object;
  /** How many promises the `parent` links lead through. */
  links?: number;
  /** The `then`s and `await`s on it. */
  branches: number;
  /** The custom logger made it. */
  fromLogger?: boolean;
  /** Set once it is reported: empty until a handler comes. */
  lateHandler?: string;
}

/** A read of `promise.constructor`: an `await`, unless the source says otherwise. */
export interface Read {
  promise: WeakRef<object>;
  stack: string;
}

export const MOST_READS = 2000;

export const reads: Read[] = [];
/** Each distinct stack that a read came from. They outlast `reads`, since a call may fail much later. */
export const readStacks = createCache<string>(MOST_READS);

const origins = new WeakMap<object, Origin>();

export function originOf(promise: unknown): Origin {
  const key = Object(promise) as object;
  if (!origins.has(key)) origins.set(key, { branches: 0 });
  return origins.get(key) as Origin;
}

export function recordRead(promise: object): string {
  const text = captureStack();
  const stack = readStacks(text, () => text);
  if (reads.push({ promise: new WeakRef(promise), stack }) > 2 * MOST_READS) reads.splice(0, MOST_READS);
  return stack;
}
