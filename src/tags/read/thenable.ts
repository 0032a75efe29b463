// Built-ins are taken at load, since the program may replace them.
const { getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;

/** A Proxy's prototypes may never end. */
const MOST_PROTOTYPES = 10;

/** Whether a value has a `then` method: a promise or a query builder. A getter is not run, and does not count. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  try {
    if (!('then' in (value as object))) return false;
    let owner = value as object | null;
    for (let step = 0; owner && step < MOST_PROTOTYPES; step++) {
      const found = getOwnPropertyDescriptor(owner, 'then');
      if (found) return typeof found.value === 'function';
      owner = getPrototypeOf(owner);
    }
  } catch {
    // It is `null`, or a revoked Proxy.
  }
  return false;
}

/** A getter is not run. */
export function ownValueOf(holder: unknown, key: string): unknown {
  try {
    return getOwnPropertyDescriptor(holder as object, key)?.value;
  } catch {
    // It is `null`, or a revoked Proxy.
  }
}

/** The values of a plain object's properties. No getter is run. */
export function ownValuesOf(holder: object): unknown[] {
  const values: unknown[] = ownKeys(holder);
  for (let index = 0; index < values.length; index++) values[index] = ownValueOf(holder, values[index] as string);
  return values;
}
