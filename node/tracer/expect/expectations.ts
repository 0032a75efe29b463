import { peek } from '../../../src/runtime/attempt';
import { describeReason } from '../../../src/report/reason';
import { refuse } from '../../../src/report/options';
import type { Report } from '../../../src/report/report';
import { nodeModule } from '../../platform/builtin';
import { clearTimeout, setImmediate, setTimeout } from '../../platform/clock';
import { analysis } from '../sources/load-analysis';
import { rejectionOf } from '../observe/rejection';
import { reportForProgram } from '../../platform/program';
import type { Claim } from '../../../src/hangs/scope';
import { openClaim, runUnder } from './claims';
import type { Matcher, Testing, WaitOptions } from './types';

const DEFAULT_TIMEOUT = 1000;
const LONGEST_TIMEOUT = 2 ** 31 - 1;
const POLL_MS = 2;

/** `refresh` starts or stops the tracer, to suit the claims that are open. */
export function createTesting(refresh: () => void): Testing {
  /** Runs `fn` under the claim, and waits until it has finished and `isDone` holds, or until the time is up. */
  async function watch(
    claim: Claim,
    fn: () => unknown,
    timeout: number,
    isDone: () => boolean,
    clockStarts: 'now' | 'after fn',
  ): Promise<void> {
    const close = openClaim(claim);
    let timer: NodeJS.Timeout | undefined;
    let isLate = false;
    let isOver = false;
    let outcome: { failed: boolean; error?: unknown } | undefined;
    const startClock = () => (timer ??= setTimeout(() => (isLate = true), timeout));
    try {
      refresh();
      if (clockStarts === 'now') startClock();
      new Promise((resolve) => resolve(runUnder(claim, fn))).then(
        () => (outcome = { failed: false }),
        (error: unknown) => {
          // Nobody is left to tell, so it must not vanish here.
          if (isOver) throw error;
          outcome = { failed: true, error };
        },
      );
      // Every check comes at the start of a turn, after the rejection events of the last one.
      await new Promise(setImmediate);
      while (!isLate && !outcome?.failed && !(outcome && isDone())) {
        if (outcome) startClock();
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
      if (outcome?.failed) throw outcome.error;
    } finally {
      isOver = true;
      clearTimeout(timer);
      close();
      refresh();
    }
  }

  function expectation(event: 'onRejection' | 'onException', noun: string): Testing['expectUnhandledRejection'] {
    return async (fn, matcher, options) => {
      const timeout = check(fn, options, matcher);
      const came: unknown[] = [];
      const claim: Claim = { inFlight: new Set() };
      claim[event] = (value: unknown) => {
        // One was expected. A second is the runner's to see.
        claim[event] = undefined;
        came.push(value);
        return true;
      };
      await watch(claim, fn, timeout, () => came.length > 0, 'now');
      if (!came.length) fail(`Expected an ${noun}, but none came within ${timeout} ms.`);
      if (matcher !== undefined) match(came[0], matcher, noun);
      return came[0];
    };
  }

  return {
    expectUnhandledRejection: expectation('onRejection', 'unhandled rejection'),
    expectUncaughtException: expectation('onException', 'uncaught exception'),
    async captureUnhandled(fn, options) {
      const timeout = check(fn, options);
      const reports: Report[] = [];
      const counts = new Map<string, number>();
      const claim: Claim = {
        inFlight: new Set(),
        onRejection(reason, promise) {
          const report = analysis().explain(rejectionOf(reason, promise));
          report.count = (counts.get(report.fingerprint) ?? 0) + 1;
          counts.set(report.fingerprint, report.count);
          reports.push(reportForProgram(report));
          return true;
        },
      };
      await watch(claim, fn, timeout, () => !claim.inFlight.size, 'after fn');
      return reports;
    },
  };
}

function check(fn: unknown, options: WaitOptions = {}, matcher?: unknown): number {
  if (typeof fn !== 'function') refuse('the first argument must be a function');
  if (matcher !== undefined && Object(matcher) !== matcher)
    refuse('matcher must be a RegExp, a class, a function or an object');
  if (Object(options) !== options) refuse('options must be an object, such as { timeout: 500 }');
  const { timeout = DEFAULT_TIMEOUT, ...others } = options;
  for (const name of Object.keys(others)) refuse(`unknown option ${name}; the only option is timeout`);
  if (typeof timeout !== 'number' || !(timeout >= 0 && timeout <= LONGEST_TIMEOUT))
    refuse(`timeout must be from 0 to ${LONGEST_TIMEOUT} milliseconds`);
  return timeout;
}

function match(actual: unknown, matcher: Matcher, noun: string): void {
  try {
    nodeModule('node:assert').throws(() => {
      throw actual;
    }, matcher as RegExp);
  } catch (mismatch) {
    // assert tells a class by the Error that it extends, and a sandbox has its own: it would call the class.
    const isClass = typeof peek(peek(matcher, 'prototype'), 'message') === 'string';
    const detail = isClass
      ? `It is not an instance of ${String(peek(matcher, 'name'))}.`
      : String(peek(mismatch, 'message'));
    fail(`The ${noun} did not match: ${describeReason(actual)}\n${detail}`, actual, matcher);
  }
}

function fail(message: string, actual?: unknown, expected?: unknown): never {
  throw new (nodeModule('node:assert').AssertionError)({ message, actual, expected, operator: 'rejects' });
}
