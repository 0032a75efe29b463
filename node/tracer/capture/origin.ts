// The record that the hooks keep for each promise, in a private field of the promise itself.
import type { AsyncResource } from 'node:async_hooks';
import { FieldCarrier } from '../../../src/runtime/identity';
import type { Scope } from '../../../src/hangs/scope';
import type { Wait } from '../../../src/hangs/wait';
import type { Stack } from './stacks';

/** The type of our async resources, as async hooks see it. */
export const CONTEXT_TYPE = 'TraceDangling';

export const enum Phase {
  New,
  /** Its reaction has run, or it follows another promise. */
  Started,
  /** Resolved or rejected. The hook does not say which, nor whether the value was another promise. */
  Resolved,
}

export class Origin {
  /** Promises are numbered in the order in which they were made. */
  readonly id: number;
  /** Where it was made. The promise that an `await` makes has only `awaitStack`, and only while waits are followed. */
  stack: Stack | undefined = undefined;
  awaitStack: Stack | undefined = undefined;
  phase = Phase.New;
  /** A `then` or an `await` made it. */
  isReaction = false;
  /** It was resolved with another promise or a thenable, which it now follows. */
  isFollowing = false;
  /** For the wrapper that `await` puts around all but a native promise: the id of the async function's own promise. */
  wrappedFor: number | undefined = undefined;
  /** The `then`s and `await`s on it. */
  branches = 0;
  /** For a `then` or an `await`: the promise that it waits for, and that one's record. */
  parent: object | undefined = undefined;
  parentOrigin: Origin | undefined = undefined;
  /** The promise whose outcome was being handled when this one settled, and that one's record. */
  cause: object | undefined = undefined;
  causeOrigin: Origin | undefined = undefined;
  /** How many records those links lead through, and one from the start of a history too long to keep. */
  links = 0;
  head: Origin | undefined = undefined;
  /** The async step that made it. */
  step: AsyncStep | undefined = undefined;
  /** The number of the microtask that made it. */
  job = 0;
  /** The test and the request whose work made it, and those whose work settled it while something waited. */
  scope: Scope | undefined = undefined;
  settledIn: Scope | undefined = undefined;
  /** The id of the promise that made this one in order to follow another. */
  adopter: number | undefined = undefined;
  /** The reaction that ended by making this one, as one `await` of a function leads to the next. */
  previous: Resumption | undefined = undefined;
  /** In seconds. It is set only while waits are followed. */
  time = 0;
  /** Its copy as plain data, once it has stayed pending past its turn. */
  wait: Wait | undefined = undefined;
  extra: Extra | undefined = undefined;

  constructor(id: number) {
    this.id = id;
  }
}

/** A reaction that has run. Unlike its record, this keeps no promise alive. */
export interface Resumption {
  id: number;
  job: number;
  stack: Stack | undefined;
  previous: Resumption | undefined;
  length: number;
  /** Its copy, if it was pending for long enough to get one. */
  wait: Wait | undefined;
}

/** A microtask or a callback, known by the stack that set it up. It holds no record, so that its chain has a bound of its own. */
export interface AsyncStep {
  stack: Stack | undefined;
  /** It resumes an `await`, and the stack is the awaited promise's. */
  isAwait: boolean;
  /** For the callback of a `then`: the stack of the promise that it waited for. */
  awaited?: Stack;
  earlier: AsyncStep | undefined;
  /** The step that began the chain, and how many lie between. */
  first: AsyncStep | undefined;
  length: number;
  /** The chain grew too long, and has lost some steps. */
  isCut: boolean;
}

/** What few promises need, kept apart so that the others stay small. */
export interface Extra {
  context?: AsyncResource;
  /** The custom logger made it. */
  fromLogger?: boolean;
  reported?: boolean;
  lateHandler?: Stack;
}

/** Keeps a promise's record in a private field, which the program cannot see. */
export class OriginField extends FieldCarrier {
  #origin: Origin;

  constructor(promise: object, origin: Origin) {
    super(promise);
    this.#origin = origin;
  }

  static read(promise: object): Origin | undefined {
    return #origin in promise ? promise.#origin : undefined;
  }

  static replace(promise: object, origin: Origin): void {
    if (#origin in promise) promise.#origin = origin;
  }
}

export function originOf(promise: unknown): Origin | undefined {
  return Object(promise) === promise ? OriginField.read(promise as object) : undefined;
}
