// zone.js replaces `Promise` with a class of its own, whose rejections raise no event. Angular's zone takes them all.
import { attempt, peek } from '../../src/runtime/attempt';
import { patch, undoAll, type Undo } from '../../src/runtime/patch';

const PREFIX = '__zone_symbol__';
/** zone.js keeps each unhandled rejection in this array, until it takes it out with `shift`. */
const UNCAUGHT = `${PREFIX}uncaughtPromiseErrors`;
/** zone.js sets this global just before it replaces `Promise`. */
const REPLACED_PROMISE = `${PREFIX}Promise`;
/** Its constructor sets this first. */
export const ZONE_STATE = `${PREFIX}state`;

/** A global as it was before zone.js. A call of zone.js's own version would start Angular's change detection. */
export function withoutZone<Name extends keyof typeof globalThis>(name: Name): (typeof globalThis)[Name] {
  return (peek(globalThis, PREFIX + name) ?? peek(globalThis, name)) as (typeof globalThis)[Name];
}

const queueNatively = withoutZone('queueMicrotask');

export function isZonesClass(value: unknown): boolean {
  return Array.isArray(peek(value, UNCAUGHT));
}

/** Calls `start` with zone.js's class of promises: now, or once the script that loads zone.js has run. */
export function withZone(start: (ZonePromise: PromiseConstructor) => Undo | undefined): Undo {
  const steps: (Undo | undefined)[] = [];
  let isStopped = false;
  function look(): void {
    if (!isStopped && isZonesClass(Promise)) steps.push(attempt(() => start(Promise)));
  }
  function set(value: unknown): void {
    undoAll(steps)();
    Reflect.set(globalThis, REPLACED_PROMISE, value);
    queueNatively(look);
  }
  if (peek(globalThis, REPLACED_PROMISE)) look();
  else steps.push(patch(globalThis, REPLACED_PROMISE, { get: () => undefined, set }));
  return undoAll([undoAll(steps), () => (isStopped = true)]);
}

/** zone.js then goes on as it would have, and gives the rejection to Angular's `ErrorHandler`. */
export function listenToZone(
  ZonePromise: PromiseConstructor,
  unhandled: (reason: unknown, promise: unknown) => void,
): Undo | undefined {
  const uncaught = peek(ZonePromise, UNCAUGHT) as unknown[];
  const { shift } = uncaught;
  function value(): unknown {
    const entry = shift.call(uncaught);
    // zone.js is in the middle of its microtasks. Our work must not join them, or run in the application's zone.
    if (entry) queueNatively(() => unhandled(peek(entry, 'rejection'), peek(entry, 'promise')));
    return entry;
  }
  return patch(uncaught, 'shift', { value, writable: true });
}
