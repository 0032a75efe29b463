// Remembers the latest promise that settled from each stack. At a lock or a pool, the last call
// that got through still holds, or a waiter would have followed it.
import type { Pass } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import type { RawFrame } from '../../../src/source/stack';
import { now } from '../../platform/clock';
import { follow } from '../capture/hooks';
import type { Origin } from '../capture/origin';
import { sharedText } from '../capture/stacks';
import { readSteps } from '../capture/steps';
import { stateOf } from '../observe/state';
import type { Work } from '../scopes/names';
import { addAger, ageAfterTurn, ageWithinBudget } from './ageing';

/** Of the promises that settle before any can be read, this many of the latest are kept. */
const MOST_UNREAD = 128;
const MOST_STACKS = 2000;
const MOST_WAITED = 1000;
/** In seconds. */
const SHORTEST_WAIT = 0.02;

interface Unread extends Pick<Origin, 'id' | 'scope' | 'stack' | 'step' | 'time'> {
  /** It is kept only if it had to wait. Such a call may have given up, and then did not get through. */
  promise: object | undefined;
}

const unread = new Array<Unread | undefined>(MOST_UNREAD);
const waited: Unread[] = [];
const passes = new Map<RawFrame[], Pass & Work>();
/** How many have settled, and how many of those were read or passed over. */
let count = 0;
let read = 0;
let lostAt = -Infinity;

export function followPasses(): Undo {
  return undoAll([
    follow({ settled }),
    addAger(ageWaited),
    addAger(ageOldest),
    () => waited.splice(0),
    () => passes.clear(),
    () => unread.fill(undefined),
  ]);
}

/** The latest comes first. */
export function latestPasses(): Pass[] {
  return [...passes.values()].sort((one, other) => other.time - one.time);
}

/** When a promise last settled that there was no time to read. */
export function lastLostPass(): number {
  return lostAt;
}

function settled(promise: object, { id, scope, stack, step, wait, time: madeAt }: Origin): void {
  if (stack === undefined) return;
  const time = now();
  const hasWaited = time - madeAt > SHORTEST_WAIT;
  const pass = { id, scope, stack, step, time, promise: hasWaited ? promise : undefined };
  ageAfterTurn(promise);
  // A call that queued at a lock must not be lost in a crowd. Its stack is text already, so it costs little.
  if (hasWaited && wait !== undefined && waited.length < MOST_WAITED) return void waited.push(pass);
  if (count - read === MOST_UNREAD) ageWithinBudget([ageOldest]);
  if (count - read >= MOST_UNREAD) lostAt = time;
  unread[count++ % MOST_UNREAD] = pass;
}

function ageOldest(): boolean {
  if (read === count) return false;
  read = Math.max(read, count - MOST_UNREAD);
  const slot = read++ % MOST_UNREAD;
  remember(unread[slot]);
  unread[slot] = undefined;
  return true;
}

function ageWaited(): boolean {
  return remember(waited.pop());
}

function remember(pass: Unread | undefined): boolean {
  if (!pass) return false;
  const { promise, ...rest } = pass;
  const frames = sharedText(pass.stack);
  if (pass.time < (passes.get(frames)?.time ?? 0)) return true;
  const outcome = !promise ? 'atOnce' : stateOf(promise) === 'rejected' ? 'gaveUp' : 'waited';
  // One that gave up must not hide an earlier one that got through.
  if (outcome === 'gaveUp' && passes.has(frames)) return true;
  readSteps(pass.step);
  passes.delete(frames);
  passes.set(frames, { ...rest, stack: frames, frames, outcome });
  if (passes.size > MOST_STACKS) passes.delete(passes.keys().next().value as RawFrame[]);
  return true;
}
