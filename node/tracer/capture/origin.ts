import type { AsyncResource } from 'node:async_hooks';
import { FieldCarrier } from '../../../src/runtime/identity';
import type { Scope } from './context';
import type { Stack } from './stacks';
import type { Wait } from './waits';

/** The type of our async resources, as async hooks see it. */
export const CONTEXT_TYPE = 'TraceDangling';

export const enum Phase {
  New,
  /** Its reaction has run, or it follows another promise. */
  Started,
  /** Resolved or rejected. The hook does not say which, nor whether the value was another promise. */
  Resolved,
}

/** What is recorded for one promise. */
export class Origin {
  stack: Stack | undefined = undefined;
  phase = Phase.New;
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
  wait: Wait | undefined = undefined;
  extra: Extra | undefined = undefined;
}

/** A microtask or a timer's callback, known by the stack that set it up. It holds no record, so that its chain has a bound of its own. */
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
