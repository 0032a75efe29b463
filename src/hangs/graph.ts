// Works out which pending promise waits for which. For `await save()` in `main`, the hooks see only that the `await`
// waits for the promise of `save`. They do not see that the promise of `main` depends on that `await`. This file finds
// such a promise, which it calls the owner: an async function's own promise, a race, or a promise that follows another.
import { chainFrom } from '../runtime/chain';
import { groupBy } from '../runtime/group';
import type { Wait } from './wait';

export interface Graph {
  waits: Wait[];
  /** The pending promises that this one cannot settle without. */
  below(wait: Wait): Wait[];
  /** The reverse: the reactions on this one, and its owner. */
  above(wait: Wait): Wait[];
  /** It leads only into a race, or the like, that is over. */
  isLoser(wait: Wait): boolean;
}

/** Pending promises, each of which waits for the next. */
export interface Chain {
  links: Wait[];
  /** The last one waits for an earlier one. */
  isCircle: boolean;
  /** The last one keeps waiting for new promises. */
  isBusy: boolean;
}

const MOST_CHAINS = 50;
/** Of a longer chain, this many waits are kept from each end. */
const CHAIN_END = 100;
/** A call's first `await` comes soon after the call, so the search for it stops after this many others. */
const MOST_CALLS_BETWEEN = 200;

export function graphOf(pending: Iterable<Wait>): Graph {
  const waits = [...pending].sort((one, other) => one.start.id - other.start.id);
  const owners = findOwners(waits);
  const owned = groupBy(waits, (wait) => owners.get(wait));
  const waiters = groupBy(waits, ({ parent }) => (parent?.isPending ? parent : undefined));
  return {
    waits,
    below: (wait) => (wait.parent?.isPending ? [wait.parent] : (owned.get(wait) ?? [])),
    above: (wait) => (waiters.get(wait) ?? []).concat(owners.get(wait) ?? []),
    isLoser: (wait) => !owners.has(wait) && (!!wait.start.subscriber || wait.adopter !== undefined),
  };
}

/** The promises that nothing waits for, though they still matter. */
export function topsOf(graph: Graph): Wait[] {
  return graph.waits.filter((wait) => !graph.above(wait).length && !graph.isLoser(wait));
}

/** Each wait that `next` leads to from these, with the one that it was reached from. */
export function reach(starts: Wait[], next: (wait: Wait) => Wait[]): Map<Wait, Wait | undefined> {
  const reached = new Map<Wait, Wait | undefined>(starts.map((start) => [start, undefined]));
  for (const wait of reached.keys()) for (const other of next(wait)) if (!reached.has(other)) reached.set(other, wait);
  return reached;
}

/**
 * The paths from these waits down to each promise that waits for nothing, or for itself. `follows` may end a path
 * early. A thousand calls that wait on the same lines are one chain.
 */
export function chainsFrom(graph: Graph, starts: Wait[], follows: (wait: Wait) => boolean = () => true): Chain[] {
  const above = reach(starts, (wait) => graph.below(wait).filter(follows));
  const inner = new Set(above.values());
  const chains: Chain[] = [];
  for (const last of above.keys()) {
    if (inner.has(last) || chains.length >= MOST_CHAINS) continue;
    const links: Wait[] = [];
    for (let at: Wait | undefined = last; at; at = above.get(at)) links.push(at);
    const below = graph.below(last);
    const isCircle = below.some((next) => links.includes(next));
    // Another path goes on from here, or its reaction is about to run.
    if (!isCircle && (below.some((next) => above.has(next)) || last.parent?.isPending === false)) continue;
    links.reverse().splice(CHAIN_END, Math.max(0, links.length - 2 * CHAIN_END));
    if (!chains.some((chain) => isOnSameLines(chain.links, links)))
      chains.push({ links, isCircle, isBusy: !isCircle && below.length > 0 });
  }
  return chains;
}

function isOnSameLines(one: Wait[], other: Wait[]): boolean {
  return one.length === other.length && one.every(({ reading }, index) => reading === other[index]?.reading);
}

/** `waits` are in the order in which they began, so calls and their first `await`s nest as brackets do. */
function findOwners(waits: Wait[]): Map<Wait, Wait> {
  const owners = new Map<Wait, Wait>();
  const byId = new Map(waits.map((wait) => [wait.id, wait]));
  const sources = new Map<string | undefined, Wait>();
  const openCalls: Wait[] = [];
  const own = (wait: Wait, owner?: Wait) => owner && owners.set(wait, owner);

  function subscriberOf({ start, adopter = -1 }: Wait): Wait | undefined {
    if (!start.subscriber) return byId.get(adopter);
    const source = sources.get(start.subscriber);
    return source?.job === start.job ? source : undefined;
  }

  for (const wait of waits) {
    const { role, key } = wait.reading;
    // A race wraps each thenable or other realm's promise in one that has the race's own stack, and follows it.
    if (role === 'source' && key && !wait.isFollowing) sources.set(key, wait);
    else if (role === 'call' && !wait.isFollowing) openCalls.push(wait);
    else if (role === 'then' || role === 'catch') own(wait, subscriberOf(wait));
    else if (isPause(wait)) {
      const wrappedFor = byId.get(wait.parent?.wrappedFor ?? -1);
      const call = takeLast(openCalls, (call) => (wrappedFor ? call === wrappedFor : isCallOf(wait, call)));
      own(wait, wrappedFor ?? call);
    }
  }
  // In `await check(); return poll();`, the first `await` in `poll` looks as if it went on from its caller's.
  const unmatched = groupBy(openCalls, ({ reading }) => reading.key);
  for (const pause of waits.filter((wait) => isPause(wait) && !owners.has(wait)).reverse()) {
    const fits = (call: Wait) => call.id < pause.id && isSameWork(call, pause) && !isMadeNatively(call, pause);
    own(pause, takeLast(unmatched.get(pause.reading.key ?? '') ?? [], fits));
  }
  return owners;
}

function takeLast(calls: Wait[], fits: (call: Wait) => boolean): Wait | undefined {
  const from = Math.max(0, calls.length - MOST_CALLS_BETWEEN);
  for (let index = calls.length - 1; index >= from; index--)
    if (fits(calls[index] as Wait)) return calls.splice(index, 1)[0];
}

function isPause({ reading, isFollowing }: Wait): boolean {
  return reading.role === 'await' && !isFollowing;
}

function isCallOf(pause: Wait, call: Wait): boolean {
  const [one, other] = [call.reading.key, pause.reading.key];
  return call.job === pause.start.job && (!one || !other || one === other) && !isMadeNatively(call, pause);
}

/**
 * Native code has no frame, so in `await import(name)` or `await binding.open().then(use)` its promise looks like that of
 * the function which calls it. A function cannot wait for its own promise in the microtask that made that promise.
 */
function isMadeNatively(call: Wait, pause: Wait): boolean {
  return call === pause.parent || (call.job === pause.job && chainFrom(pause, ({ parent }) => parent).includes(call));
}

function isSameWork({ scope: one }: Wait, { scope: other }: Wait): boolean {
  return one?.test === other?.test && one?.request === other?.request;
}
