// Follows the promises that are pending. Most settle within their turn, and cost only a place in a list. One that lasts
// gets a `Wait`: a copy as plain data, which keeps neither the promise nor anything else alive.
import { continues, readingOf } from '../../../src/hangs/reading';
import type { Reading, Start, Wait } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import type { RawFrame } from '../../../src/source/stack';
import { nodeModule } from '../../platform/builtin';
import { now } from '../../platform/clock';
import { OWN_FILE } from '../../platform/own-file';
import { follow } from '../capture/hooks';
import { job } from '../capture/job';
import { Phase, type AsyncStep, type Origin, type Resumption } from '../capture/origin';
import { sharedText, type Stack } from '../capture/stacks';
import { readSteps } from '../capture/steps';
import { keepEntryScript } from '../sources/engine-scripts';
import { addAger, ageAfterTurn } from './ageing';
import { forget, hasRoomFor, keep, type Kept } from './kept';

/** Of a longer chain of resumptions, only the start is kept. */
const MOST_RESUMPTIONS = 6;
/** The list is tidied when it has grown by this much, so that settled promises' stacks are collected while they are young. */
const BETWEEN_TIDYING = 64;
const MOST_YOUNG = 4096;
const MOST_GROWTH_BYTES = 16e6;

const readings = [new WeakMap<RawFrame[], Reading>(), new WeakMap<RawFrame[], Reading>()] as const;

/** The promises that have no `Wait` yet, the oldest first, and their records. Those before `next` are done with. */
let promises: object[] = [];
let origins: Origin[] = [];
let next = 0;
let tidyAt = BETWEEN_TIDYING;
let isCrowd = false;
let lowestHeap = Infinity;
/** The reaction that the running microtask made last, unless a promise has settled since. */
let lastReaction: Origin | undefined;

export function followPending(): Undo {
  return undoAll([
    follow({ needsWaits: true, made, began, ended, settled }),
    addAger(ageOldest),
    () => {
      promises = [];
      origins = [];
      next = 0;
    },
  ]);
}

/** Gives a `Wait` to each pending promise that passes the test, without waiting for its turn to end. */
export function ageWhere(test: (origin: Origin) => boolean): void {
  for (let index = next; index < origins.length; index++)
    if (test(origins[index] as Origin)) age(promises[index] as object, origins[index] as Origin);
}

function made(promise: object, origin: Origin): void {
  origin.time = now();
  if (job.origin?.isFollowing) origin.adopter = job.origin.id;
  if (origin.isReaction) {
    if (job.origin !== undefined) lastReaction = origin;
    const awaited = origin.parentOrigin?.wait;
    if (awaited !== undefined) awaited.branches++;
  }
  // The list may be aged here, and the newest reaction must not be: it gets its `previous` as the microtask ends.
  if (origins.length >= tidyAt) tidy();
  add(promise, origin);
}

function add(promise: object, origin: Origin): void {
  promises.push(promise);
  if (origins.push(origin) === next + 1) ageAfterTurn(promise);
}

function began(promise: object, origin: Origin, isReaction: boolean): void {
  lastReaction = undefined;
  if (origin.wait !== undefined) leaveParent(origin.wait, origin);
  // It has been resolved with a promise, so it is pending again.
  if (!isReaction) add(promise, origin);
}

function ended(): void {
  const running = job.origin;
  if (running !== undefined && lastReaction !== undefined && !running.isFollowing) {
    const { id, stack, awaitStack, previous, wait } = running;
    const length = (previous?.length ?? 0) + 1;
    lastReaction.previous =
      length > MOST_RESUMPTIONS
        ? previous
        : { id, job: running.job, stack: stack ?? awaitStack, previous, length, wait };
  }
  if (running !== undefined && running.phase === Phase.Resolved) running.previous = running.awaitStack = undefined;
  lastReaction = undefined;
}

function settled(_promise: object, origin: Origin): void {
  if (origin !== job.origin) lastReaction = undefined;
  if (origin.wait === undefined) return;
  leaveParent(origin.wait, origin);
  forget(origin.wait);
}

function leaveParent(wait: Wait, { wrappedFor, isFollowing }: Origin): void {
  // What looked like a reaction is the wrapper of an `await`.
  if (wait.parent && wrappedFor !== undefined) wait.parent.branches--;
  wait.parent = undefined;
  wait.wrappedFor = wrappedFor;
  wait.isFollowing = isFollowing;
}

function tidy(): void {
  const before = tidyAt;
  let kept = 0;
  for (let index = next; index < origins.length; index++) {
    if (!isYoung(origins[index] as Origin)) continue;
    promises[kept] = promises[index] as object;
    origins[kept++] = origins[index] as Origin;
  }
  promises.length = origins.length = kept;
  next = 0;
  tidyAt = 2 * kept + BETWEEN_TIDYING;
  // Once a turn has proved to be a crowd, its stacks are read while they are young, and so are cheap to collect.
  isCrowd = kept > (isCrowd ? BETWEEN_TIDYING / 2 : MOST_YOUNG);
  if (isCrowd || (tidyAt > before && isHeapGrowing())) while (ageOldest());
}

/** A promise that never settles is garbage to the program, and one turn can fill the heap with what such stacks hold. */
function isHeapGrowing(): boolean {
  const heap = nodeModule('node:v8').getHeapStatistics().used_heap_size;
  lowestHeap = Math.min(lowestHeap, heap);
  return heap - lowestHeap > MOST_GROWTH_BYTES;
}

function isYoung({ phase, wait }: Origin): boolean {
  return phase !== Phase.Resolved && !wait?.isPending;
}

function ageOldest(): boolean {
  while (next < origins.length && !isYoung(origins[next] as Origin)) next++;
  if (next < origins.length) {
    age(promises[next] as object, origins[next++] as Origin);
    return true;
  }
  promises.length = origins.length = next = 0;
  tidyAt = BETWEEN_TIDYING;
  lowestHeap = Infinity;
  return false;
}

function age(promise: object, origin: Origin): void {
  if (!isYoung(origin)) return;
  if (origin.wait || hasRoomFor(readingFor(origin))) return keep(waitOf(origin), promise);
  origin.previous = undefined;
}

/** From here on, the record has its stack as text. */
function readingFor(origin: Origin): Reading {
  origin.stack &&= sharedText(origin.stack);
  origin.awaitStack &&= sharedText(origin.awaitStack);
  return read(origin.stack ?? origin.awaitStack, origin.isReaction);
}

function waitOf(origin: Origin): Kept {
  if (origin.wait) return origin.wait as Kept;
  const { id, parent, parentOrigin, phase, step } = origin;
  const reading = readingFor(origin);
  const wait: Kept = {
    id,
    job: origin.job,
    time: origin.time,
    scope: origin.scope,
    reading,
    start: startOf(origin, reading),
    parent: undefined,
    branches: origin.branches,
    isPending: false,
    isFollowing: origin.isFollowing,
    adopter: origin.adopter,
    wrappedFor: origin.wrappedFor,
    stack: reading.frames,
    step: asText(step),
    promise: undefined,
  };
  origin.wait = wait;
  origin.previous = undefined;
  // The parent may be older than the following of waits. One that looks settled may be about to follow another.
  if (parent && parentOrigin && phase === Phase.New) {
    age(parent, parentOrigin);
    wait.parent = waitOf(parentOrigin);
  }
  return wait;
}

function asText(step: AsyncStep | undefined): AsyncStep | undefined {
  readSteps(step);
  return step;
}

function read(stack: Stack | undefined, isReaction: boolean): Reading {
  const frames = sharedText(stack);
  const known = readings[isReaction ? 1 : 0];
  if (!known.has(frames)) {
    known.set(frames, readingOf(frames, isReaction, OWN_FILE));
    frames.forEach(keepEntryScript);
  }
  return known.get(frames) as Reading;
}

function startOf({ id, job, previous }: Origin | Resumption, reading: Reading): Start {
  const earlier = previous && (previous.wait?.reading ?? read(previous.stack, true));
  if (!earlier || !continues(reading, earlier)) return { id, job, subscriber: reading.subscriber };
  return previous.wait?.start ?? startOf(previous, earlier);
}
