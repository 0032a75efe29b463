// The engine's own promises, and how to ask one for its outcome.
import { isZonesClass, withoutZone } from '../zone';

const OfAsyncFunctions = (async () => {})().constructor as PromiseConstructor;

/** This is not the global, which a polyfill may have replaced. Angular's build compiles our async functions for zone.js too. */
export const NativePromise = isZonesClass(OfAsyncFunctions) ? withoutZone('Promise') : OfAsyncFunctions;

/** `await` takes this many for a promise of a subclass. */
const TICKS = 3;

let isBuiltInReading = false;

/** Runs a built-in that reads `constructor`, so that the read is not taken for an `await`. */
export function withoutRecordingRead<T>(call: () => T): T {
  isBuiltInReading = true;
  try {
    return call();
  } finally {
    isBuiltInReading = false;
  }
}

export function isReadByBuiltIn(): boolean {
  return isBuiltInReading;
}

/** `failed`: rejected with the reason in question. `over`: settled in any other way. */
export type Outcome = 'pending' | 'failed' | 'over';

/** Each promise must have a handler already, or asking would hide its rejection. */
export async function outcomesOf(promises: Iterable<object>, reason: unknown): Promise<Map<object, Outcome>> {
  const outcomes = new Map<object, Outcome>();
  // This uses `await` and not `then`, which zone.js may have replaced.
  async function ask(promise: object): Promise<void> {
    outcomes.set(promise, 'pending');
    try {
      await (promise as Promise<unknown>);
      outcomes.set(promise, 'over');
    } catch (other) {
      outcomes.set(promise, Object.is(other, reason) ? 'failed' : 'over');
    }
  }
  for (const promise of new Set(promises)) void withoutRecordingRead(() => ask(promise));
  // eslint-disable-next-line @typescript-eslint/await-thenable -- Each lets one microtask pass.
  for (let tick = 0; tick < TICKS; tick++) await null;
  return new Map(outcomes);
}
