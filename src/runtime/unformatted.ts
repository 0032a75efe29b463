// V8 formats an error's stack when it is first read, and keeps that text. A read by the tracer would freeze the
// message and skip a later `prepareStackTrace`. But a formatter that throws leaves the error as it was.
// Formatting would also change the message that Node prints for a crash, so a report waits until that is made.
import { orNothing, peek } from './attempt';
import { patch, undoAll } from './patch';

export interface Intercepted<T> {
  /** What the step returned, unless the formatter's throw ended it. */
  result?: T;
  /** The first error whose stack the step would have formatted, and the engine's call sites for it. */
  error?: object;
  sites?: ArrayLike<unknown>;
}

const STOP = Symbol('leave unformatted');

/** Runs a step that may read the `stack` of errors from the contexts of these objects. */
export function leavingUnformatted<T>(owners: unknown[], step: () => T): Intercepted<T> {
  const intercepted: Intercepted<T> = {};
  function format(error: object, sites: ArrayLike<unknown>): never {
    intercepted.error ??= error;
    intercepted.sites ??= sites;
    throw STOP;
  }
  const classes = new Set(owners.flatMap((owner) => orNothing(() => errorClassOf(owner)) ?? []));
  const undo = undoAll([...classes].map((base) => patch(base, 'prepareStackTrace', { value: format })));
  intercepted.result = orNothing(step);
  undo();
  return intercepted;
}

/** The `Error` that a value inherits from. A test runner's sandbox has its own. */
function errorClassOf(value: unknown): object | undefined {
  // A Proxy's prototypes may never end.
  for (let at = value, steps = 0; at && steps < 20; at = Object.getPrototypeOf(at), steps++) {
    const made = Object.getOwnPropertyDescriptor(at, 'constructor')?.value as object | undefined;
    if (made && peek(made, 'name') === 'Error' && Object.hasOwn(made, 'captureStackTrace')) return made;
  }
}
