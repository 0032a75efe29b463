// What the tracer does on each of the process's events. Every step of ours is contained; the program's are not.
import { attempt, peek } from '../../src/attempt';
import type { Settings } from '../../src/options';
import { MOST_WAITS, type Waits } from '../capture/waits';
import { nextTick } from '../clock';
import { printUnfinished, reporter } from '../deliver/outlet';
import { claimException, claimRejection, expectsRejection, wasClaimed } from '../testing/scope';
import type { Interceptor } from './events';
import { findHangs, ranDry } from './hangs';
import { isStrict, willCrash } from './mode';
import { flushDeferred, onHandled, onUnhandled } from './policy';
import { strictRejection } from './strict';

export interface Session {
  /** Absent while only a test helper needs the tracer. */
  settings?: Settings;
  waits?: Waits;
  /** Called for each rejection. Under standby, returns why its promise may have no trace. */
  wake(): string | undefined;
}

export function createInterceptors(session: Session): Map<unknown, Interceptor> {
  const keepsRunning = () => (session.settings?.policy ?? 'native') !== 'native';
  /** What the monitor event decided for the 'uncaughtException' that follows it. */
  let exception: 'claimed' | 'survived' | undefined;
  const postponed: [reason: unknown, promise: unknown][] = [];

  function report(reason: unknown, promise: unknown): void {
    const { settings } = session;
    if (settings) attempt(() => onUnhandled(reason, promise, settings.policy, session.wake()));
  }

  function reportPostponed(): void {
    for (const rejection of postponed.splice(0)) report(...rejection);
  }

  function judgeException(error: unknown, source: unknown): typeof exception {
    // Node's own handling throws on some reasons, such as a revoked Proxy.
    const isRejection = source === 'unhandledRejection' || (isStrict() && String(peek(error, 'stack')).includes('node:internal/process/promises'));
    if (!isRejection) return claimException(error) ? 'claimed' : undefined;
    const rejection = isStrict() ? strictRejection(error) : undefined;
    if (!rejection) return;
    if (expectsRejection(rejection.promise)) return 'claimed';
    report(rejection.reason, rejection.promise);
    return keepsRunning() ? 'survived' : undefined;
  }

  function reportHangs(): void {
    if (!session.waits || !ranDry()) return;
    for (const hang of findHangs(session.waits.unsettled)) reporter.deliver(hang);
    if (session.waits.overflowed) reporter.warn(`trace-dangling: over ${MOST_WAITS} promises were pending at once, so pending may have missed a hang.`);
  }

  return new Map<unknown, Interceptor>([
    ['unhandledRejection', ([reason, promise], emit) => {
      if (attempt(() => claimRejection(reason, promise))) return true;
      // Node's crash message quotes the line that threw, but only if nothing has read the error's stack by then.
      if (!keepsRunning() && attempt(() => willCrash(reason, promise))) {
        postponed.push([reason, promise]);
        // No crash follows when it is a library that emits this.
        nextTick(reportPostponed);
      } else report(reason, promise);
      return emit() || keepsRunning();
    }],
    ['rejectionHandled', ([promise], emit) => {
      if (wasClaimed(promise)) return true;
      if (session.settings) attempt(() => onHandled(promise));
      return emit() || keepsRunning();
    }],
    ['uncaughtExceptionMonitor', ([error, source], emit) => {
      reportPostponed();
      exception = attempt(() => judgeException(error, source));
      return exception === 'claimed' || emit();
    }],
    ['uncaughtException', (_, emit) => {
      const decided = exception;
      exception = undefined;
      return decided === 'claimed' || emit() || decided === 'survived';
    }],
    ['exit', (_, emit) => {
      reportPostponed();
      attempt(reportHangs);
      const failed = attempt(flushDeferred);
      attempt(printUnfinished);
      const fail = () => {
        if (failed && !Number(process.exitCode ?? 0)) process.exitCode = 1;
      };
      // Before the listeners, since one may end the process. After them too: Mocha sets its own code in one.
      fail();
      const result = emit();
      fail();
      return result;
    }],
  ]);
}
