// Whose work the running code is. A scope is plain data, and holds no object of the program's.
import type { HttpRequest, TestName } from '../report/report';
import type { Wait } from './wait';

export interface Scope {
  test?: Test;
  request?: Request;
  /** A test helper that expects this work to fail. */
  claim?: Claim;
  /** The promise that an ended test dropped, when this work belongs to it. */
  drop?: Wait;
  /** The work went on after it settled an earlier promise. A queue does so to start its next job, which may be anyone's. */
  mayBeNextJob?: boolean;
}

/** The life of a test or a request. Each moment is given as the id of the next promise. */
export interface Span {
  /** When another one first ran. From then on, a queue may run that one's jobs under this one's name. */
  sharedFrom?: number;
  /** An earlier one may have left jobs in a queue. */
  followsAnother?: boolean;
  endedAt?: number;
}

/** One run of a test with its `beforeEach` and `afterEach` hooks, or one run of a suite's hook. */
export interface Test extends TestName, Span {
  isOver: boolean;
  isHook: boolean;
  /** Its runner would wait for it for ever. */
  hasNoTimeout?: boolean;
  /** The test of which this is a subtest. */
  parent?: Test;
}

export interface Request extends HttpRequest, Span {
  isOver(): boolean;
}

/** The hold of `expectUnhandledRejection` and its like on the failures of one function. */
export interface Claim {
  /** Each returns true to keep the failure from everyone else. */
  onRejection?(reason: unknown, promise: unknown): boolean;
  onException?(error: unknown): boolean;
  /** Timers, requests and promises that the function started and that have not finished. */
  inFlight: Set<unknown>;
  outer?: Claim;
}

/** A query or a `;jsessionid=` may hold a secret. A proxy is sent a whole URL, which may hold a password. */
export function pathIn(target: string): string {
  return target.replace(/^[a-z][\w+.-]*:\/\/[^/?#]*\/?/i, '/').replace(/[?#;][^]*/, '');
}
