// What is known of a process that may be hung, as plain data. The adapter records it, and the rest of this folder reads it.
import type { Names } from '../report/report';
import type { Scope } from './scope';
import type { RawFrame } from '../source/stack';

/** In a live process, a younger wait is not judged. In seconds. */
export const PATIENCE = 1;

/** How a promise was made. `call`: it is an async function's or generator's, and only ever waits for another. */
export type Role = 'source' | 'call' | 'then' | 'catch' | 'await';

/** What a stack says of the promise that it made. Equal stacks share one. */
export interface Reading {
  frames: RawFrame[];
  role: Role;
  /** The function of a `call` or an `await`, or the call that made any other promise. A generator's `call` has none. */
  key?: string;
  /** For a `then`: the key of the `Promise.race` or `new Promise` whose call it is part of. */
  subscriber?: string;
}

/** For a reaction: the first that this run of its function made, and what that one subscribed for. */
export interface Start {
  id: number;
  job: number;
  subscriber?: string;
}

/** A moment of the program's, which may be part of a test or a request. */
export interface Work {
  /** The id of a promise, or of the next one. A promise with a higher id was made later. */
  id: number;
  scope?: Scope | undefined;
}

/** A promise that has stayed pending past its turn. It holds no object of the program's. */
export interface Wait extends Work {
  /** The number of the microtask that made it. */
  job: number;
  /** When it was made, in seconds. */
  time: number;
  reading: Reading;
  start: Start;
  /** What it waits for, until its reaction runs. */
  parent: Wait | undefined;
  /** The `then`s and `await`s on it. */
  branches: number;
  isPending: boolean;
  /** It was resolved with another promise or a thenable, which it now follows. */
  isFollowing: boolean;
  /** The id of the promise that made this one in order to follow another. */
  adopter: number | undefined;
  /** For the wrapper that `await` puts around all but a native promise: the id of the async function's own promise. */
  wrappedFor: number | undefined;
}

/** The latest promise from one stack that has settled. At a lock or a pool, that is a call which got through. */
export interface Pass extends Work {
  /** It was rejected. That is known only of the application's promises, and of those that had waited. */
  hasFailed: boolean;
  hasWaited: boolean;
  frames: RawFrame[];
  time: number;
}

/** A timer, socket, server, watcher, child or worker that keeps the process alive. */
export interface Handle extends Work {
  /** `a timer`, `a socket` and so on. */
  what: string;
  time: number;
  /** For a socket: it may have sent something that has had no answer yet. */
  isAwaitingAnswer?: boolean;
  /** The stack that opened it, and then those of the async steps before. */
  stacks: RawFrame[][];
}

/** A request that a server in this process has not answered. */
export interface OpenRequest extends Work {
  scope: Scope;
  time: number;
  hasBegunAnswer: boolean;
  /** It came while a test ran. `scope` has that test for as long as it runs alone. */
  isOfTests: boolean;
  /** The functions that were given the request, the last one first. */
  handlers: FindFunction[];
}

/** Where a function begins, or the one that it knows by this variable. Asking is costly. */
export type FindFunction = (variable?: string) => RawFrame | undefined;

export interface Scene {
  time: number;
  waits: Wait[];
  /** The latest comes first. */
  passes: Pass[];
  /** A busy process reads only some of the promises that settle at once. This is when it last left one out. */
  lastLostPass: number;
  handles: Handle[];
  requests: OpenRequest[];
  /** Nothing is left to run, so nothing that is pending will ever settle. */
  hasRunDry: boolean;
  /** Whether the garbage collector has taken the promise. Asking may cost a collection. */
  isCollected(wait: Wait): boolean;
  namesOf(work: Work): Names;
  /** How many promises were pending when some were first left out. It is absent when none were. */
  bound?: number;
}
