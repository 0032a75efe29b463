// What is remembered of each promise.
export interface Origin {
  stack?: string;
  /** The call gave an object, with the promise under this key. */
  property?: string;
  /** For a `then`: the promise that it was called on. */
  parent?: object;
  /** How many promises the `parent` links lead through. */
  links?: number;
  /** The `then`s and `await`s on it. */
  branches: number;
  /** zone.js made it, so its stack starts in zone.js. */
  isOfZone?: boolean;
  /** The custom logger made it. */
  fromLogger?: boolean;
  /** The stack of a handler that came after the report. It is empty until one comes. */
  lateHandler?: string;
}

// The methods are bound at load, since the page may replace the methods.
const origins = new WeakMap<object, Origin>();
const get = origins.get.bind(origins);
const set = origins.set.bind(origins);

export function originOf(promise: object): Origin {
  let origin = get(promise);
  if (!origin) set(promise, (origin = { branches: 0 }));
  return origin;
}
