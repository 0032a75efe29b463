// Bun and Deno do not send rejections through process.emit, so each gets listeners that leave its ending as it was.
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { setImmediate } from '../../platform/clock';
import { NativePromise } from '../../platform/program';
import type { Interceptor } from './events';

type Interceptors = Map<unknown, Interceptor>;
type Listener = (...args: unknown[]) => void;

/** Only a listener on `process` sees the promise, and any listener stops the crash. */
export function listenInBun(interceptors: Interceptors): Undo {
  let active = true;
  const hasOthers = () => process.listenerCount('unhandledRejection') > 1;
  const rejectedAgain = new WeakSet<object>();

  /** Its event comes after those of all the rejections that are waiting now. */
  let lastOfTick: Promise<never> | undefined;

  function onUnhandled(reason: unknown, promise: unknown): void {
    if (promise === lastOfTick) return stepAside();
    if (rejectedAgain.has(promise as object)) return;
    if (tell(interceptors, 'unhandledRejection', [reason, promise], hasOthers())) return;
    lastOfTick ??= NativePromise.reject(reason);
    rejectedAgain.add(NativePromise.reject(reason));
  }

  /** Without our listener, Bun ends as it would have. It goes on when something handles uncaught exceptions. */
  function stepAside(): void {
    lastOfTick = undefined;
    process.off('unhandledRejection', onUnhandled);
    setImmediate(() => {
      const isListening = process.listeners('unhandledRejection').includes(onUnhandled);
      if (active && !isListening) first('unhandledRejection', onUnhandled);
    }).unref();
  }

  return undoAll([
    first('unhandledRejection', onUnhandled),
    first('rejectionHandled', (promise) => tell(interceptors, 'rejectionHandled', [promise])),
    first('exit', () => tell(interceptors, 'exit', [])),
    () => (active = false),
  ]);
}

/** A listener on the global sees the promise, and keeps the crash unless it cancels the event. */
export function listenInDeno(interceptors: Interceptors): Undo {
  const listeners = {
    unhandledrejection(event: PromiseRejectionEvent) {
      if (tell(interceptors, 'unhandledRejection', [event.reason, event.promise])) event.preventDefault();
    },
    rejectionhandled: (event: PromiseRejectionEvent) => tell(interceptors, 'rejectionHandled', [event.promise]),
    unload: () => tell(interceptors, 'exit', []),
  };
  return undoAll(
    Object.entries(listeners).map(([type, listener]) => {
      addEventListener(type, listener as () => void, true);
      return () => removeEventListener(type, listener as () => void, true);
    }),
  );
}

/** Whether the event counts as handled. */
function tell(interceptors: Interceptors, name: string, args: unknown[], isHandled = false): boolean {
  return !!interceptors.get(name)?.(args, () => isHandled);
}

function first(name: string, listener: Listener): Undo {
  process.prependListener(name as 'exit', listener);
  return () => void process.off(name, listener);
}
