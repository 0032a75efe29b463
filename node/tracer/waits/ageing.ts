// An unformatted stack keeps each frame's `this` and closure alive. So what is recorded of pending promises, passes and
// handles is turned into text once its turn is over. Text is costly, and most of them are gone a moment later, so a busy
// process does only as much of it as fits a share of its time. The rest waits for a later turn.
import type { Undo } from '../../../src/runtime/patch';
import { now } from '../../platform/clock';
import { afterTurn } from '../capture/turns';

/** Turns the oldest record into text. Gives false when there is none. */
export type Ager = () => boolean;

const SHARE_OF_TIME = 0.015;
/** An idle process may spend this many seconds at once. */
const MOST_CREDIT = 0.1;

const agers = new Set<Ager>();
const sweeper = afterTurn(() => ageWithinBudget());
let credit = MOST_CREDIT;
let lastSweep = 0;

export function addAger(ager: Ager): Undo {
  agers.add(ager);
  return () => agers.delete(ager);
}

/** `promise` is any that was just made or settled, if there is one. */
export function ageAfterTurn(promise: object | undefined): void {
  sweeper.schedule(promise);
}

export function ageAll(): void {
  for (const ageOne of agers) while (ageOne());
}

export function ageWithinBudget(chosen: Iterable<Ager> = agers): void {
  const start = now();
  credit = Math.min(MOST_CREDIT, credit + (start - lastSweep) * SHARE_OF_TIME);
  for (const ageOne of chosen) while (now() - start < credit && ageOne());
  lastSweep = now();
  credit -= lastSweep - start;
}
