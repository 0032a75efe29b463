import { patch, undoAll, type Undo } from './patch';

export type Settle = (value?: unknown) => void;
export type Executor = (resolve: Settle, reject: Settle) => void;

/** Gets the caller's executor, and a function that constructs the promise with that or another one. */
export type Construct = (executor: Executor, construct: (executor: Executor) => object) => object;

export type AroundCall = (call: () => object, argument: unknown) => object;

// Built-ins are taken at load, since the program may replace them.
const { apply, construct } = Reflect;

/**
 * Puts a Proxy over the global `Promise` that still constructs native promises. A subclass would break
 * `instanceof` and add ticks to `await`. `aroundResolve` runs each call of `Promise.resolve`.
 */
export function proxyPromise(
  global: typeof globalThis,
  around: Construct,
  aroundResolve: AroundCall = (call) => call(),
): Undo {
  const native = global.Promise;
  const proxy: PromiseConstructor = new Proxy(native, {
    construct(target, args, newTarget) {
      const executor: unknown = args[0];
      if (typeof executor !== 'function') return construct(target, args, newTarget);
      return around(executor as Executor, (chosen) =>
        construct(target, [chosen], newTarget === proxy ? target : newTarget),
      );
    },
  });
  // Promise.resolve(p) returns p only when p.constructor is its receiver, and that stays the native one.
  const resolve = new Proxy(native.resolve, {
    apply: (target, receiver, args) =>
      aroundResolve(() => apply(target, receiver === proxy ? native : receiver, args), args[0]),
  });
  const undo = patch(native, 'resolve', { value: resolve });
  return undoAll([undo, undo && patch(global, 'Promise', { value: proxy })]);
}
