// A listener for 'unhandledRejection' would turn Node's crash into exit code 0, so events are watched in process.emit.
// We wrap it on the prototype of `process`. If we load late or after signal-exit, we also wrap what was assigned there.
import { EventEmitter } from 'node:events';
import { peek } from '../../../src/runtime/attempt';
import { patch, undoAll, type Undo } from '../../../src/runtime/patch';
import { nextTick } from '../../platform/clock';
import { copyOf, program } from '../../platform/program';

type Emit = (this: unknown, ...args: unknown[]) => boolean;

/** Gets an event's arguments, and a function that emits it. Its result is what Node sees. */
export type Interceptor = (args: unknown[], emit: () => boolean) => boolean;

export interface Interception {
  /** Gets back in the path of events, if someone has assigned an `emit` that goes around us. */
  renew(): void;
  stop: Undo;
}

/** signal-exit adds and removes signal listeners just before it assigns to `process.emit`. */
const LISTENER_EVENTS = new Set<unknown>(['newListener', 'removeListener']);

/** `isFirst`: the tracer was preloaded, so that the program cannot hold an older `emit`. */
export function interceptEvents(interceptors: Map<unknown, Interceptor>, isFirst: boolean): Interception {
  const mayBeBypassed = !isFirst || hasSignalExit();
  const wrappers = new WeakSet<object>();
  let active = true;
  let inFlight: unknown[] | undefined;
  let undoOwn: Undo | undefined;
  let checked: unknown;

  function dispatch(target: Emit, receiver: unknown, args: unknown[]): boolean {
    const emit = () => Reflect.apply(target, receiver, args);
    if (!active || receiver !== process) return emit();
    if (mayBeBypassed && LISTENER_EVENTS.has(args[0]) && args[1] === 'SIGHUP') nextTick(renew);
    const intercept = interceptors.get(args[0]);
    if (!intercept) return emit();
    const event = copyOf(args);
    // Other people's patches call the wrapper that they found, so one event may pass several.
    if (inFlight && event.every((arg, index) => Object.is(arg, inFlight?.[index]))) return emit();
    const outer = inFlight;
    inFlight = event;
    try {
      return intercept(event.slice(1), emit);
    } finally {
      inFlight = outer;
    }
  }

  /** A function that looks like `original`, and emits through whatever `current` gives at the time. */
  function wrap(original: Emit, current = () => original): Emit {
    const wrapper = new Proxy(original, { apply: (_, receiver, args) => dispatch(current(), receiver, args) });
    wrappers.add(wrapper);
    return wrapper;
  }

  function wrapOwn(): void {
    const own = Object.getOwnPropertyDescriptor(process, 'emit')?.value as unknown;
    if (typeof own === 'function' && !wrappers.has(own)) undoOwn = patch(process, 'emit', { value: wrap(own as Emit) });
  }

  function renew(): void {
    const { emit } = process;
    if (emit === checked || !active) return;
    if (emit === EventEmitter.prototype.emit || (mayBeBypassed && !isTestDouble(emit))) wrapOwn();
    checked = wrappers.has(process.emit) ? process.emit : emit;
  }

  // `process` has a prototype of its own. A wrapper there leaves `process.emit` free to be assigned or mocked.
  const prototype = Object.getPrototypeOf(process) as { emit: Emit };
  const above = Object.hasOwn(prototype, 'emit') ? { emit: prototype.emit } : Object.getPrototypeOf(prototype);
  const inherited = wrap(above.emit, () => above.emit);
  const undoInherited = patch(prototype, 'emit', { value: inherited, writable: true, enumerable: true });
  wrapOwn();

  return { renew, stop: undoAll([undoInherited, () => undoOwn?.(), () => (active = false)]) };
}

/** It keeps the `emit` that it found when it loaded, calls that one, and assigns it back later. */
function hasSignalExit(): boolean {
  return Symbol.for('signal-exit emitter') in program || '__signal_exit_emitter__' in process;
}

/** A test compares these by identity, and restores them itself. */
function isTestDouble(emit: unknown): boolean {
  return !!(peek(emit, 'mock') ?? peek(emit, 'isSinonProxy'));
}
