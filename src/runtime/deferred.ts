/** Holds reports back until no handler can come. */
export interface Deferral {
  /** `deliver` must not refer to the promise, or it would never be collected. */
  hold(promise: object, deliver: () => void): void;
  /** A handler came. */
  cancel(promise: object): void;
  /** The program is ending. */
  flush(): void;
}

export function createDeferral(): Deferral {
  const held = new Set<() => void>();
  const byPromise = new WeakMap<object, () => void>();
  const release = (deliver: () => void) => held.delete(deliver) && deliver();
  // Some edge runtimes have none. There a report waits for the end.
  const registry = typeof FinalizationRegistry === 'function' ? new FinalizationRegistry(release) : undefined;
  return {
    hold(promise, deliver) {
      held.add(deliver);
      byPromise.set(promise, deliver);
      registry?.register(promise, deliver, deliver);
    },
    cancel(promise) {
      const deliver = byPromise.get(promise);
      if (deliver && held.delete(deliver)) registry?.unregister(deliver);
    },
    flush: () => held.forEach(release),
  };
}
