// A listener for 'unhandledRejection' would turn Node's crash into exit code 0, so events are watched in process.emit.
import { assignOwn, patch, type Undo } from '../../src/capture/patch';

type Emit = (this: unknown, ...args: unknown[]) => boolean;

/** Gets an event's arguments, and a function that emits it. Its result is what Node sees. */
export type Interceptor = (args: unknown[], emit: () => boolean) => boolean;

export function interceptEvents(interceptors: Map<unknown, Interceptor>): Undo | undefined {
  const unwrapped = new WeakMap<Emit, Emit>();
  let active = true;
  let inFlight: unknown[] | undefined;

  function wrap(target: Emit): Emit {
    if (typeof target !== 'function' || unwrapped.has(target)) return target;
    const wrapper = new Proxy(target, {
      apply(_, receiver, args: unknown[]) {
        const intercept = active && receiver === process && interceptors.get(args[0]);
        // Other people's patches call the wrapper that they found, so one event may pass several.
        if (!intercept || (inFlight?.[0] === args[0] && args.every((arg, index) => Object.is(arg, inFlight?.[index])))) return Reflect.apply(target, receiver, args);
        const outer = inFlight;
        inFlight = args;
        try {
          return intercept(args.slice(1), () => Reflect.apply(target, receiver, args));
        } finally {
          inFlight = outer;
        }
      },
    });
    unwrapped.set(wrapper, target);
    return wrapper;
  }

  const found = process.emit as Emit;
  let current = wrap(found);
  // An accessor, because signal-exit assigns an older emit back when it unloads. That would erase a plain wrapper.
  const undo = patch(process, 'emit', {
    get: () => current,
    set(emit: Emit) {
      if (this === process) current = wrap(emit);
      else assignOwn(this, 'emit', emit);
    },
  });
  return undo && (() => {
    active = false;
    undo();
    const latest = unwrapped.get(current) ?? current;
    if (latest !== found) assignOwn(process, 'emit', latest);
  });
}
