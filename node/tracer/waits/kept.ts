// Keeps the waits that have outlasted their turn, within a bound, and knows which of their promises were collected.
import { runInNewContext } from 'node:vm';
import type { Reading, Wait } from '../../../src/hangs/wait';
import type { RawFrame } from '../../../src/source/stack';
import { nodeModule } from '../../platform/builtin';
import type { AsyncStep } from '../capture/origin';

export interface Kept extends Wait {
  stack: RawFrame[];
  step: AsyncStep | undefined;
  promise: WeakRef<object> | undefined;
}

/** Past this many, a new wait is left out if its line has plenty already. At twice as many, each new one is. */
export const MOST_WAITS = 50_000;
const PLENTY = 500;
const FEWEST_TO_PURGE = 2000;

export const kept = new Set<Kept>();

const copies = new WeakMap<Reading, number>();
let purgeAt = FEWEST_TO_PURGE;
let wasBoundMet = false;
let gc: (() => void) | undefined;

export function hasRoomFor(reading: Reading): boolean {
  if (kept.size >= purgeAt) purge();
  const hasRoom = kept.size < ((copies.get(reading) ?? 0) < PLENTY ? 2 * MOST_WAITS : MOST_WAITS);
  wasBoundMet ||= !hasRoom;
  return hasRoom;
}

export function keep(wait: Kept, promise: object): void {
  wait.isPending = true;
  copies.set(wait.reading, (copies.get(wait.reading) ?? 0) + 1);
  wait.promise = new WeakRef(promise);
  kept.add(wait);
}

export function forget(wait: Wait): void {
  wait.isPending = false;
  remove(wait as Kept);
}

export function forgetAll(): void {
  kept.clear();
  wasBoundMet = false;
}

export function hasMetBound(): boolean {
  return wasBoundMet;
}

/** Only a collection can have made this true. Asking keeps the promise alive for the rest of the turn. */
export function isCollected({ promise }: Kept): boolean {
  return !!promise && !promise.deref();
}

/** The flag is on only while a context is made, so the program gains no `gc`. */
export function collectGarbage(): void {
  gc ??= (runInNewContext('globalThis.gc') as typeof gc) ?? exposeGc();
  gc();
}

function exposeGc(): () => void {
  const { setFlagsFromString } = nodeModule('node:v8');
  setFlagsFromString('--expose-gc');
  try {
    return runInNewContext('gc') as () => void;
  } finally {
    setFlagsFromString('--no-expose-gc');
  }
}

function remove(wait: Kept): void {
  if (kept.delete(wait)) copies.set(wait.reading, (copies.get(wait.reading) ?? 1) - 1);
  wait.promise = undefined;
}

/** A server may abandon a promise in each request, as the loser of a race. The oldest from each line are enough. */
function purge(): void {
  const seen = new Map<Reading, number>();
  for (const wait of kept) {
    const count = (seen.get(wait.reading) ?? 0) + 1;
    seen.set(wait.reading, count);
    if (count > PLENTY && isCollected(wait)) remove(wait);
  }
  purgeAt = Math.max(FEWEST_TO_PURGE, 2 * kept.size);
}
