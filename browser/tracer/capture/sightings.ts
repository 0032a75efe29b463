// A log of the stacks that touched promises lately. It is all that shows of an async function's calls.

export interface Sighting {
  /** `read`: of `promise.constructor`, which is an `await` unless the source says otherwise. */
  kind: 'made' | 'then' | 'read';
  stack: string;
  /** Counts up. */
  order: number;
  /** The promise that was read, or that `then` was called on. */
  promise?: object;
}

type Entry = Omit<Sighting, 'promise'> & { weak?: WeakRef<object> };

const KEPT = 2000;

// Built-ins are taken at load, since the page may replace them.
const NativeWeakRef = WeakRef;

const ring: Entry[] = [];
let order = 0;
// The latest entry for each stack outlasts the ring, so that one busy loop cannot push out all else.
let latest: Record<string, Entry> = { __proto__: null } as never;
let older = latest;
let stacks = 0;

export function recordSighting(kind: Sighting['kind'], stack: string, promise?: object): void {
  const entry = { kind, stack, order: ++order, weak: promise && new NativeWeakRef(promise) };
  ring[order % KEPT] = entry;
  if (latest[stack] === undefined && ++stacks > KEPT) {
    older = latest;
    latest = { __proto__: null } as never;
    stacks = 1;
  }
  latest[stack] = entry;
}

/** The log as it is now, the oldest first. */
export function takeSightings(): Sighting[] {
  const entries = new Set([...Object.values(older), ...Object.values(latest), ...Object.values(ring)]);
  return [...entries]
    .map(({ weak, ...entry }) => ({ ...entry, promise: weak?.deref() }))
    .sort((one, other) => one.order - other.order);
}
