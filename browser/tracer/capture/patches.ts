// The hot path. It runs inside the page's own calls, so it uses no built-in that the page may have replaced.
// A Proxy over `Promise` and wrappers on `then` record stacks, and a getter on `Promise.prototype.constructor` sees each
// `await`. We never add a handler to a promise that has none, since that would hide its rejection.
import { attempt } from '../../../src/runtime/attempt';
import { assignOwn, patch, undoAll, type Undo } from '../../../src/runtime/patch';
import { proxyPromise, type Construct, type Executor } from '../../../src/runtime/promise-proxy';
import type { SwallowedWatcher } from '../../../src/runtime/swallowed';
import { isReadByBuiltIn, NativePromise, withoutRecordingRead } from './native';
import { platformMethods } from './platform';
import { originOf, type Origin } from './records';
import { recordSighting } from './sightings';
import { captureStack, capturing } from './stack';
import { watchTransitions } from './transitions';

export interface PatchOptions {
  /** Browsers hide a rejection that happens while a muted script runs, so ours must not be running then. */
  muted: boolean;
  swallowed?: SwallowedWatcher;
}

type Apply = NonNullable<ProxyHandler<() => unknown>['apply']>;

/** A chain of `then`s is cut at this length, or its newest promise would keep them all alive. */
const MOST_LINKS = 24;

const { prototype } = NativePromise;
const { apply } = Reflect;

/** The record, and not the promise, which would keep its result alive. */
let lastRead: Origin | undefined;

export function patchPromises({ muted, swallowed }: PatchOptions): Undo {
  let active = true;

  /** Each frame of ours makes a stack slower to capture, so the busiest caller brings its own. */
  function record<T>(promise: T, parent?: object, stack?: string): T {
    if (active && promise instanceof NativePromise) attempt(() => onMade(promise, parent, stack));
    return promise;
  }

  const aroundMethod: Apply = (target, receiver, args) => record(apply(target, receiver, args));
  const aroundThen: Apply = (target, receiver, args) => {
    const made = withoutRecordingRead(() => apply(target, receiver, args));
    return record(made, receiver, active ? captureStack() : undefined);
  };
  const aroundNew: Construct = (executor, construct) =>
    record(swallowed ? swallowed.around(executor, construct) : construct(muted ? unmuted(executor) : executor));

  const isNative = Promise === NativePromise;
  return undoAll([
    isNative && swallowed?.patchResolvers(NativePromise),
    isNative &&
      proxyPromise(globalThis, aroundNew, (call, value) => {
        const promise = withoutRecordingRead(call);
        return promise === value ? promise : record(promise);
      }),
    wrap(prototype, 'then', aroundThen),
    // An async function's promise passes through none of our wrappers. But `await p` reads `p.constructor`.
    patch(prototype, 'constructor', {
      get() {
        if (this === prototype && isNative) return Promise;
        const stack = active && !isReadByBuiltIn() ? captureStack() : undefined;
        if (stack !== undefined) attempt(() => onRead(this, stack));
        return NativePromise;
      },
      set(value) {
        assignOwn(this, 'constructor', value);
      },
    }),
    ...(muted ? [] : platformMethods().map(({ owner, key }) => wrap(owner, key, aroundMethod))),
    !muted && watchTransitions(),
    () => (active = false),
  ]);
}

function wrap(owner: object, key: string, around: Apply): Undo | undefined {
  return patch(owner, key, { value: new Proxy(Reflect.get(owner, key) as () => unknown, { apply: around }) });
}

/** Chromium hides a thrown value that is no Error, unless the rejection comes when our script is not running. */
function unmuted(executor: Executor): Executor {
  return (resolve, reject) => {
    try {
      executor(resolve, reject);
    } catch (error) {
      if (error instanceof Error) throw error;
      queueMicrotask(reject.bind(undefined, error));
    }
  };
}

function onMade(promise: object, parent?: object, stack = captureStack()): void {
  const origin = originOf(promise);
  origin.stack = stack;
  origin.fromLogger = capturing.logger.isLogging || (parent && originOf(parent).fromLogger);
  recordSighting(parent ? 'then' : 'made', stack, parent);
  if (!parent) return;
  // `finally` reads `constructor` and then calls `then`: one branch, not two.
  if (lastRead !== originOf(parent)) branch(parent, stack);
  lastRead = undefined;
  const links = (originOf(parent).links ?? 0) + 1;
  if (links >= MOST_LINKS) return;
  origin.parent = parent;
  origin.links = links;
}

function onRead(promise: object, stack: string): void {
  lastRead = originOf(promise);
  recordSighting('read', stack, promise);
  branch(promise, stack);
}

function branch(promise: object, stack: string): void {
  const origin = originOf(promise);
  origin.branches++;
  if (origin.lateHandler === '') origin.lateHandler = stack;
}
