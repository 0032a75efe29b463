import { attempt } from './attempt';
import { patch, type Undo } from './patch';
import type { Construct, Executor, Settle } from './promise-proxy';

export type Action = 'resolve' | 'reject' | 'throw';

/** A call that had no effect. `S` is the adapter's kind of stack. */
export interface Swallowed<S> {
  action: Action;
  value: unknown;
  promise?: object;
  created: S;
  settled: S;
  ignored: S;
}

export interface SwallowedWatcher {
  around: Construct;
  /** Covers `Promise.withResolvers`, whose executor is the engine's. */
  patchResolvers(owner: PromiseConstructor): Undo | undefined;
}

/** Wraps `resolve` and `reject`, since the engine drops a late call without a word. */
export function watchSwallowed<S>(capture: () => S, found: (swallowed: Swallowed<S>) => void): SwallowedWatcher {
  function watch() {
    const created = capture();
    let first: { action: Action; value: unknown; settled: S } | undefined;
    const watcher = {
      promise: undefined as object | undefined,
      note(action: Action, value: unknown): void {
        if (!first) first = { action, value, settled: capture() };
        else if (losesSomething(first, action, value)) {
          const swallowed = {
            action,
            value,
            promise: watcher.promise,
            created,
            settled: first.settled,
            ignored: capture(),
          };
          attempt(() => found(swallowed));
        }
      },
      // The wrapper is a Proxy, so that it has the name, the length and the prototype of the engine's function.
      wrap: (action: Action, settle: Settle): Settle =>
        new Proxy(settle, {
          apply(_, __, args) {
            watcher.note(action, args[0]);
            settle(args[0]);
          },
        }),
    };
    return watcher;
  }

  return {
    around(executor, construct) {
      if (isEngines(executor)) return construct(executor);
      const watcher = watch();
      return (watcher.promise = construct((resolve, reject) => {
        try {
          executor(watcher.wrap('resolve', resolve), watcher.wrap('reject', reject));
        } catch (error) {
          watcher.note('throw', error);
          throw error;
        }
      }));
    },
    patchResolvers(owner) {
      const original = owner.withResolvers as typeof Promise.withResolvers | undefined;
      return (
        original &&
        patch(owner, 'withResolvers', {
          value: new Proxy(original, {
            apply(target, receiver) {
              const parts: PromiseWithResolvers<unknown> = Reflect.apply(target, receiver, []);
              const watcher = watch();
              watcher.promise = parts.promise;
              parts.resolve = watcher.wrap('resolve', parts.resolve);
              parts.reject = watcher.wrap('reject', parts.reject);
              return parts;
            },
          }),
        })
      );
    },
  };
}

function losesSomething(first: { action: Action; value: unknown }, action: Action, value: unknown): boolean {
  const sameOutcome = (first.action === 'resolve') === (action === 'resolve');
  return sameOutcome ? !Object.is(first.value, value) : action !== 'resolve' || value !== undefined;
}

// Promise.all and Promise.race settle many times by design.
function isEngines(executor: Executor): boolean {
  return (
    !executor.name && executor.length === 2 && /\[native code]\s*}$/.test(Function.prototype.toString.call(executor))
  );
}
