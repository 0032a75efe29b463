// Remembers who set each short timer. A package often starts its work from one, and the application's call into
// the package is then on no promise's stack.
import { executionAsyncResource } from 'node:async_hooks';
import { FieldCarrier } from '../../../src/runtime/identity';
import { assignOwn, patch, undoAll, type Undo } from '../../../src/runtime/patch';
import { clearImmediate, clearTimeout, setImmediate, setTimeout } from '../../platform/clock';
import type { AsyncStep } from './origin';

/** Longer timers are mostly time-outs, which are many and seldom fire. */
const LONGEST_DELAY_MS = 100;
/** A stack keeps its frames' objects alive, and a program may keep a timer for ever. So only the latest have one. */
const MOST_STACKS = 256;

const NATIVE_TEXT = 'function () { [native code] }';

class StepField extends FieldCarrier {
  #step: AsyncStep;

  constructor(timer: object, step: AsyncStep) {
    super(timer);
    this.#step = step;
  }

  static read(timer: object): AsyncStep | undefined {
    return #step in timer ? timer.#step : undefined;
  }
}

const latest: WeakRef<AsyncStep>[] = [];
let count = 0;
let prototypes: { timeout: object; immediate: object } | undefined;

/** Node's constructors assign each timer its callback, so a setter on the prototype sees them all. */
export function watchTimers(newStep: () => AsyncStep): Undo {
  function watch(prototype: object, key: string): Undo | undefined {
    return patch(prototype, key, {
      get: () => undefined,
      set(this: { _idleTimeout?: number | null }, callback: unknown) {
        assignOwn(this, key, callback);
        try {
          const isShort = (this._idleTimeout ?? 0) <= LONGEST_DELAY_MS;
          if (isShort && !onlySettlesPromise(callback)) remember(this, newStep());
        } catch {
          // The stack is full, and the timer goes without a trace.
        }
      },
    });
  }
  prototypes ??= findPrototypes();
  return undoAll([watch(prototypes.timeout, '_onTimeout'), watch(prototypes.immediate, '_onImmediate')]);
}

/** The step that set the timer whose callback is running. */
export function stepOfRunningTimer(): AsyncStep | undefined {
  return StepField.read(executionAsyncResource());
}

/** The timer whose callback is running. */
export function runningTimer(): object | undefined {
  const resource = executionAsyncResource();
  const prototype = Object.getPrototypeOf(resource) as object;
  return prototype === prototypes?.timeout || prototype === prototypes?.immediate ? resource : undefined;
}

/** In `setTimeout(resolve)`, the promise has the stack already. Only the engine's own functions have neither text nor a name. */
function onlySettlesPromise(callback: unknown): boolean {
  return typeof callback === 'function' && Function.prototype.toString.call(callback) === NATIVE_TEXT && !callback.name;
}

function remember(timer: object, step: AsyncStep): void {
  new StepField(timer, step);
  const slot = count++ % MOST_STACKS;
  const oldest = latest[slot]?.deref();
  if (oldest) oldest.stack = oldest.earlier = oldest.first = undefined;
  latest[slot] = new WeakRef(step);
}

function findPrototypes(): { timeout: object; immediate: object } {
  const timeout = setTimeout(() => {});
  const immediate = setImmediate(() => {});
  clearTimeout(timeout);
  clearImmediate(immediate);
  return { timeout: Object.getPrototypeOf(timeout), immediate: Object.getPrototypeOf(immediate) };
}
