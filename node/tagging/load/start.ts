// What the threads of one process share while it starts. Before Node 22, ES modules are tagged on a thread of their own.
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { orNothing } from '../../../src/runtime/attempt';
import { notify } from '../../platform/notify';

/**
 * Frameworks and hosts give a start a time limit, of which Fastify's 10 seconds is among the shortest. Packages must
 * leave time for the application's own modules, which load after them.
 */
const MOST_MS = { package: 4000, app: 6000 };
const KEY = 'trace-dangling.start';

const enum Slot {
  MsSpent,
  SaidOutOfTime,
  SaidNoCache,
  Count,
}

// Built-ins are taken at load, before a test can mock them.
const clock = process.hrtime.bigint;

// A thread inherits this from the one that starts it.
const slots = orNothing(sharedSlots) ?? new Int32Array(Slot.Count);

function sharedSlots(): Int32Array {
  const inherited = getEnvironmentData(KEY) as Int32Array | undefined;
  const shared = inherited ?? new Int32Array(new SharedArrayBuffer(Slot.Count * Int32Array.BYTES_PER_ELEMENT));
  setEnvironmentData(KEY, shared);
  return shared;
}

export function hasTimeToTag(owner: keyof typeof MOST_MS): boolean {
  return Atomics.load(slots, Slot.MsSpent) < MOST_MS[owner];
}

/** Counts a step against the time that tagging may take. */
export function timed<T>(step: () => T): T {
  const began = clock();
  try {
    return step();
  } finally {
    Atomics.add(slots, Slot.MsSpent, Math.round(Number(clock() - began) / 1e6));
  }
}

export function sayOutOfTime(text: string): void {
  sayOnce(Slot.SaidOutOfTime, text);
}

export function sayNoCache(text: string): void {
  sayOnce(Slot.SaidNoCache, text);
}

function sayOnce(slot: Slot, text: string): void {
  if (!Atomics.exchange(slots, slot, 1)) notify(text);
}
