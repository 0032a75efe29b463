import type { Report } from '../../src/report/report';
import { instance } from '../tracer/instance';
import type { Matcher, WaitOptions } from '../tracer/expect/types';

export type { Matcher, Report, WaitOptions };

// The tracer is loaded now, so that it gets the real timers before a test fakes them.
const tracer = instance();

/** Runs `fn`, and resolves with the reason of the rejection that it leaves unhandled. */
export function expectUnhandledRejection(
  fn: () => unknown,
  matcher?: Matcher,
  options?: WaitOptions,
): Promise<unknown> {
  return adopt(tracer.expectUnhandledRejection(fn, matcher, options));
}

/** Runs `fn`, and resolves with the exception that one of its callbacks throws. */
export function expectUncaughtException(fn: () => unknown, matcher?: Matcher, options?: WaitOptions): Promise<unknown> {
  return adopt(tracer.expectUncaughtException(fn, matcher, options));
}

/** Runs `fn`, and resolves with a report for each rejection that it leaves unhandled. */
export async function captureUnhandled(fn: () => unknown, options?: WaitOptions): Promise<Report[]> {
  // An array of the caller's realm, so that strict equality with `[]` holds in a sandbox.
  return [...(await tracer.captureUnhandled(fn, options))];
}

/** A promise of the caller's realm. */
async function adopt<T>(promise: Promise<T>): Promise<T> {
  return await promise;
}
