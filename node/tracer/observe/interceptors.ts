// What the tracer does on each of the process's events. Every step of ours is contained; the program's are not.
import { attempt } from '../../../src/runtime/attempt';
import { stackOf } from '../../../src/source/stack';
import type { Settings } from '../../../src/report/options';
import { hasFindings, printUnfinished } from '../deliver/outlet';
import { stackReader } from '../sources/stack-reader';
import type { claims } from '../expect/claims';
import type { Interceptor } from './events';
import { isStrict } from './mode';
import { flushDeferred, onHandled, onUnhandled, type Explainer } from './policy';
import { strictRejection } from './strict';

export interface Session extends Explainer {
  /** It is absent while only a test helper needs the tracer. */
  settings?: Settings;
  /** The test helpers' hold on events. */
  claims?: typeof claims;
  onBeforeExit?(): void;
  onExit?(): void;
}

export function createInterceptors(session: Session): Map<unknown, Interceptor> {
  const keepsRunning = () => (session.settings?.policy ?? 'native') !== 'native';
  /** What the monitor event decided for the 'uncaughtException' that follows it. */
  let exception: 'claimed' | 'survived' | undefined;

  function report(reason: unknown, promise: unknown): void {
    const { settings } = session;
    if (settings) attempt(() => onUnhandled(reason, promise, session, settings));
  }

  function judgeException(error: unknown, source: unknown): typeof exception {
    const isRejection = source === 'unhandledRejection' || (isStrict() && isFromNodesHandling(error));
    if (!isRejection) return session.claims?.claimException(error) ? 'claimed' : undefined;
    const rejection = isStrict() ? strictRejection(error) : undefined;
    if (!rejection) return;
    if (session.claims?.expectsRejection(rejection.promise)) return 'claimed';
    report(rejection.reason, rejection.promise);
    return keepsRunning() ? 'survived' : undefined;
  }

  return new Map<unknown, Interceptor>([
    [
      'unhandledRejection',
      ([reason, promise], emit) => {
        if (attempt(() => session.claims?.claimRejection(reason, promise))) return true;
        report(reason, promise);
        return emit() || keepsRunning();
      },
    ],
    [
      'rejectionHandled',
      ([promise], emit) => {
        if (session.claims?.wasClaimed(promise)) return true;
        if (session.settings) attempt(() => onHandled(promise, session));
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
      'beforeExit',
      (_, emit) => {
        attempt(() => session.onBeforeExit?.());
        return emit();
      },
    ],
    [
      'exit',
      (_, emit) => {
        attempt(() => session.onExit?.());
        const failed = attempt(flushDeferred) || (session.settings?.fail && hasFindings());
        attempt(printUnfinished);
        const fail = () => {
          if (failed && !Number(process.exitCode ?? 0)) process.exitCode = 1;
        };
        // The code is set before the listeners, since one may end the process. It is set after them too, since Mocha sets its own.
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
  return stackOf(error, stackReader).some(({ file }) => file === 'node:internal/process/promises');
}
