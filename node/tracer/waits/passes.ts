// Remembers the latest promise that settled from each stack. At a lock or a pool, the last call
// that got through still holds, or a waiter would have followed it.
import type { Pass } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { ownerOf } from '../../../src/source/owner';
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
  promise: object;
  hasWaited: boolean;
}

const unread = new Array<Unread | undefined>(MOST_UNREAD);
const waited: Unread[] = [];
const passes = new Map<RawFrame[], Pass & Work>();
const failures = new Map<RawFrame[], Pass & Work>();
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
    () => failures.clear(),
    () => unread.fill(undefined),
  ]);
}

/** The latest comes first. */
export function latestPasses(): Pass[] {
  return [...passes.values(), ...failures.values()].sort((one, other) => other.time - one.time);
}

/** When a promise last settled that there was no time to read. */
export function lastLostPass(): number {
  return lostAt;
}

function settled(promise: object, { id, scope, stack, step, wait, time: madeAt }: Origin): void {
  if (stack === undefined) return;
  const time = now();
  const hasWaited = time - madeAt > SHORTEST_WAIT;
  const pass = { id, scope, stack, step, time, promise, hasWaited };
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
  // Reading a promise's state is slow. It matters where a call gave up waiting, and where the application failed.
  const isWorthReading = pass.hasWaited || ownerOf(frames.find(({ file }) => file)?.file ?? '') === 'app';
  const hasFailed = isWorthReading && stateOf(promise) === 'rejected';
  const latest = hasFailed ? failures : passes;
  if (pass.time < (latest.get(frames)?.time ?? 0)) return true;
  // The steps serve only to name the test or request of a call that may be accused.
  const step = frames.some(({ file }) => ownerOf(file) === 'app') ? pass.step : undefined;
  readSteps(step);
  latest.delete(frames);
  latest.set(frames, { ...rest, step, stack: frames, frames, hasFailed });
  if (latest.size > MOST_STACKS) latest.delete(latest.keys().next().value as RawFrame[]);
  return true;
}
