// What the tracer does on each of the process's events. Every step of ours is contained; the program's are not.
import { attempt } from '../../src/attempt';
import type { Settings } from '../../src/options';
import { MOST_WAITS, type Waits } from '../capture/waits';
import { printUnfinished, reporter } from '../deliver/outlet';
import { analysis } from '../explain/load-analysis';
import { claimException, claimRejection, expectsRejection, wasClaimed } from '../testing/scope';
import type { Interceptor } from './events';
import { findHangs, ranDry } from './hangs';
import { isStrict } from './mode';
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

  function report(reason: unknown, promise: unknown): void {
    const { settings } = session;
    if (settings) attempt(() => onUnhandled(reason, promise, settings.policy, session.wake()));
  }

  function judgeException(error: unknown, source: unknown): typeof exception {
    const isRejection = source === 'unhandledRejection' || (isStrict() && isFromNodesHandling(error));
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
    if (session.waits.overflowed)
      reporter.warn(
        `trace-dangling: over ${MOST_WAITS} promises were pending at once, so pending may have missed a hang.`,
      );
  }

  return new Map<unknown, Interceptor>([
    [
      'unhandledRejection',
      ([reason, promise], emit) => {
        if (attempt(() => claimRejection(reason, promise))) return true;
        report(reason, promise);
        return emit() || keepsRunning();
      },
    ],
    [
      'rejectionHandled',
      ([promise], emit) => {
        if (wasClaimed(promise)) return true;
        if (session.settings) attempt(() => onHandled(promise));
        return emit() || keepsRunning();
      },
    ],
    [
      'uncaughtExceptionMonitor',
      ([error, source], emit) => {
        exception = attempt(() => judgeException(error, source));
        return exception === 'claimed' || emit();
      },
    ],
    [
      'uncaughtException',
      (_, emit) => {
        const decided = exception;
        exception = undefined;
        return decided === 'claimed' || emit() || decided === 'survived';
      },
    ],
    [
      'exit',
      (_, emit) => {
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
      },
    ],
  ]);
}

/** Node's own handling throws on some reasons, such as a revoked Proxy. */
function isFromNodesHandling(error: unknown): boolean {
  return analysis()
    .stackOf(error)
    .some(({ file }) => file === 'node:internal/process/promises');
}
