// The promises that plain functions returned to packages lately. A package may await one, and drop a promise of its own.
// They get no handler, since that would hide their rejection.

export interface Handed {
  tag: string;
  /** By the runtime's count of calls. An async function that began between these was called by this one. */
  began: number;
  ended: number;
  time: number;
  /** These two are kept only where a promise's state can be read. */
  turn?: number;
  promise?: WeakRef<object>;
}

export interface HandedPromises {
  add(entry: Handed): void;
  remove(entry: Handed): void;
  /** The oldest first. */
  recent(): Handed[];
}

const MOST_KEPT = 64;
/** Few requests take longer than this. */
const LONGEST_MS = 60_000;

// Built-ins are taken at load, since fake timers replace it.
export const { now: wallClock } = Date;

export function createHandedPromises(): HandedPromises {
  const ring: (Handed | undefined)[] = [];
  let count = 0;
  return {
    add(entry) {
      ring[count++ % MOST_KEPT] = entry;
    },
    remove(entry) {
      const index = ring.indexOf(entry);
      if (index >= 0) ring[index] = undefined;
    },
    recent() {
      const entries = ring.filter((entry): entry is Handed => !!entry && wallClock() - entry.time < LONGEST_MS);
      return entries.sort((one, other) => one.ended - other.ended);
    },
  };
}
