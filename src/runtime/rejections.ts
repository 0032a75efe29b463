// A rejection's way from its event to a report: at once, deferred, or handled late. Both adapters follow it.
import { attempt } from './attempt';
import { createField } from './field';

/** Sends a report out. False when it was ignored. It must not refer to the promise, or that would never be collected. */
type Deliver<Report> = (report: Report) => boolean;

export interface Rejections<Report> {
  /** False when this promise has had an event already, as when Mocha emits one again. */
  begin(promise: object): boolean;
  deliverNow(promise: object, report: Report, deliver: Deliver<Report>): void;
  /** Delivers it once no handler can come. */
  defer(promise: object, report: Report, deliver: Deliver<Report>): void;
  /** A handler came. Gives the report that was delivered, if there was one, so that it can be followed up. */
  handled(promise: object): Report | undefined;
  /** The program is ending. True when any deferred report was delivered in this run. */
  flush(): boolean;
}

export function createRejections<Report extends { promise?: unknown }>(): Rejections<Report> {
  /** Each promise that has had an event, with its report once that is delivered. */
  const seen = createField<Report | undefined>();
  /** The deliveries that wait until no handler can come. */
  const held = new Set<() => void>();
  const heldByPromise = new WeakMap<object, () => void>();
  const release = (send: () => void) => held.delete(send) && send();
  // Some edge runtimes have none. There a report waits for the end.
  const registry = typeof FinalizationRegistry === 'function' ? new FinalizationRegistry(release) : undefined;
  let hasDeliveredDeferred = false;

  // A function of its own, so that the closure shares no scope with the promise.
  function later(report: Report, weak: WeakRef<object> | undefined, deliver: Deliver<Report>): () => void {
    return () => {
      if (attempt(() => deliver({ ...report, promise: weak?.deref() }))) hasDeliveredDeferred = true;
    };
  }

  return {
    begin(promise) {
      if (seen.has(promise)) return false;
      seen.set(promise, undefined);
      return true;
    },
    deliverNow(promise, report, deliver) {
      if (deliver(report)) seen.set(promise, report);
    },
    defer(promise, report, deliver) {
      const weak = typeof WeakRef === 'function' ? new WeakRef(promise) : undefined;
      const send = later({ ...report, promise: undefined }, weak, deliver);
      held.add(send);
      heldByPromise.set(promise, send);
      registry?.register(promise, send, send);
    },
    handled(promise) {
      const send = heldByPromise.get(promise);
      if (send && held.delete(send)) registry?.unregister(send);
      const report = seen.get(promise);
      if (report) seen.set(promise, undefined);
      return report;
    },
    flush() {
      held.forEach(release);
      return hasDeliveredDeferred;
    },
  };
}
