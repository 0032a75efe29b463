import type { Report } from '../../../src/report/report';

/** What `assert.rejects` takes: a RegExp, a class, a predicate or an object of properties. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Matcher = RegExp | (abstract new (...args: any[]) => unknown) | ((reason: any) => boolean) | object;

export interface WaitOptions {
  /** Milliseconds on the real clock. The default is 1000. */
  timeout?: number;
}

export interface Testing {
  expectUnhandledRejection(fn: () => unknown, matcher?: Matcher, options?: WaitOptions): Promise<unknown>;
  expectUncaughtException(fn: () => unknown, matcher?: Matcher, options?: WaitOptions): Promise<unknown>;
  captureUnhandled(fn: () => unknown, options?: WaitOptions): Promise<Report[]>;
}
