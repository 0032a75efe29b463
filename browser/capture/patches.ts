import { attempt } from '../../src/attempt';
import { assignOwn, patch, undoAll, type Undo } from '../../src/capture/patch';
import { proxyPromise, type Construct } from '../../src/capture/promise-proxy';
import type { SwallowedWatcher } from '../../src/capture/swallowed';
import { platformMethods } from './platform';
import { originOf, recordRead } from './records';
import { captureStack, capturing } from './stack';

/** A chain of `then`s is cut at this length, or its newest promise would keep them all alive. */
const MOST_LINKS = 24;

// Not the global, which zone.js or a polyfill may have replaced.
export const NativePromise = (async () => {})().constructor as PromiseConstructor;
const { prototype } = NativePromise;
const { then } = prototype;

/** A built-in is reading `constructor`, and no `await`. */
let isBuiltInReading = false;
let lastRead: object | undefined;

export interface PatchOptions {
  /** Browsers hide a rejection that happens while a muted script runs, so ours must not be running then. */
  muted: boolean;
  swallowed?: SwallowedWatcher;
  /** Runs at each `then`, to notice a library that loaded after us. */
  poll(): void;
}

export function patchPromises({ muted, swallowed, poll }: PatchOptions): Undo {
  let active = true;

  function record<T>(promise: T, parent?: object): T {
    if (active && promise instanceof NativePromise)
      attempt(() => {
        const origin = originOf(promise);
        const links = parent ? (originOf(parent).links ?? 0) + 1 : 0;
        origin.stack = captureStack();
        origin.fromLogger = capturing.logger.isLogging || (parent && originOf(parent).fromLogger);
        if (!parent) return;
        // `finally` reads `constructor` and then calls `then`: one branch, not two.
        if (lastRead !== parent) branch(parent, origin.stack);
        if (links < MOST_LINKS) Object.assign(origin, { parent, links });
        lastRead = undefined;
        poll();
      });
    return promise;
  }

  const wrap = (owner: object, key: string, isThen?: boolean) =>
    patch(owner, key, {
      value: new Proxy(Reflect.get(owner, key) as () => unknown, {
        apply: (target, receiver, args) =>
          isThen
            ? record(
                quietly(() => Reflect.apply(target, receiver, args)),
                receiver,
              )
            : record(Reflect.apply(target, receiver, args)),
      }),
    });

  const around: Construct = (executor, construct) =>
    record(
      swallowed
        ? swallowed.around(executor, construct)
        : construct(
            !muted
              ? executor
              : (resolve, reject) => {
                  try {
                    executor(resolve, reject);
                  } catch (error) {
                    if (error instanceof Error) throw error;
                    queueMicrotask(reject.bind(undefined, error));
                  }
                },
          ),
    );

  const isNative = Promise === NativePromise;
  return undoAll([
    isNative && swallowed?.patchResolvers(NativePromise),
    isNative &&
      proxyPromise(globalThis, around, (call, value) => {
        const promise = quietly(call);
        return promise === value ? promise : record(promise);
      }),
    wrap(prototype, 'then', true),
    // An async function's promise passes through none of our wrappers. But `await p` reads `p.constructor`.
    patch(prototype, 'constructor', {
      get() {
        if (this === prototype && isNative) return Promise;
        if (active && !isBuiltInReading) attempt(() => onRead(this));
        return NativePromise;
      },
      set(value) {
        assignOwn(this, 'constructor', value);
      },
    }),
    ...(muted ? [] : platformMethods().map(([owner, key]) => wrap(owner, key))),
    () => (active = false),
  ]);
}

/** Which of these promises were rejected with the reason. Each must have a handler already, or this would hide it. */
export async function rejectedWith(reason: unknown, promises: object[]): Promise<Set<object>> {
  const rejected = new Set<object>();
  for (const promise of promises) {
    attempt(() =>
      quietly(() =>
        then.call(
          promise,
          () => {},
          (other) => void (Object.is(other, reason) && rejected.add(promise)),
        ),
      ),
    );
  }
  await null;
  return rejected;
}

function onRead(promise: object): void {
  lastRead = promise;
  branch(promise, recordRead(promise));
}

function branch(promise: object, stack: string): void {
  const origin = originOf(promise);
  origin.branches++;
  if (origin.lateHandler === '') origin.lateHandler = stack;
}

function quietly<T>(call: () => T): T {
  isBuiltInReading = true;
  try {
    return call();
  } finally {
    isBuiltInReading = false;
  }
}
