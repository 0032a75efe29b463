// Which pending promise waits for which. The hooks see what a `then` or an `await` waits for, but not whose progress
// depends on it. That is its owner: the async function's promise, the race, or the promise that follows it.
import type { Chain } from '../../../src/report/unsettled';
import type { Wait } from '../capture/waits';
import { readWait } from './reading';

export interface Graph {
  waits: Wait[];
  /** The pending promises that this one cannot settle without. */
  below(wait: Wait): Wait[];
  /** The pending reactions on this one. */
  waitersOf(wait: Wait): Wait[];
  ownerOf(wait: Wait): Wait | undefined;
  /** It leads only into a race, or the like, that is over. */
  isLoser(wait: Wait): boolean;
}

const MOST_CHAINS = 50;
/** Of a longer chain, this many waits are kept from each end. */
const CHAIN_END = 100;

export function graphOf(pending: Iterable<Wait>): Graph {
  const waits = [...pending].sort((one, other) => readWait(one).start.id - readWait(other).start.id);
  const owners = findOwners(waits);
  const owned = groupBy(waits, (wait) => owners.get(wait));
  const waiters = groupBy(waits, ({ parent }) => (parent?.isPending ? parent : undefined));
  return {
    waits,
    below: (wait) => (wait.parent?.isPending ? [wait.parent] : (owned.get(wait) ?? [])),
    waitersOf: (wait) => waiters.get(wait) ?? [],
    ownerOf: (wait) => owners.get(wait),
    isLoser: (wait) => (owners.has(wait) ? !owners.get(wait)?.isPending : !!readWait(wait).subscriber),
  };
}

/** The promises that nothing waits for, though they still matter. */
export function topsOf(graph: Graph): Wait[] {
  return graph.waits.filter((wait) => !graph.waitersOf(wait).length && !graph.ownerOf(wait) && !graph.isLoser(wait));
}

/** Each wait that these lead down to, with the one above it. `follows` may end a path early. */
export function descend(graph: Graph, roots: Wait[], follows?: (wait: Wait) => boolean): Map<Wait, Wait | undefined> {
  const above = new Map<Wait, Wait | undefined>(roots.map((root) => [root, undefined]));
  for (const wait of above.keys()) {
    for (const next of graph.below(wait)) if (!above.has(next) && follows?.(next) !== false) above.set(next, wait);
  }
  return above;
}

/** The paths from these waits down to each promise that waits for nothing, or for itself. */
export function chainsFrom(graph: Graph, roots: Wait[], follows?: (wait: Wait) => boolean): Chain[] {
  const above = descend(graph, roots, follows);
  const inner = new Set(above.values());
  const chains = new Map<string, Chain>();
  for (const last of above.keys()) {
    if (inner.has(last) || chains.size >= MOST_CHAINS) continue;
    const path: Wait[] = [];
    for (let at: Wait | undefined = last; at; at = above.get(at)) path.push(at);
    const below = graph.below(last);
    const isCircle = below.some((next) => path.includes(next));
    // Another path goes on from here, or its reaction is about to run.
    if (!isCircle && (below.some((next) => above.has(next)) || last.parent?.isPending === false)) continue;
    path.reverse().splice(CHAIN_END, Math.max(0, path.length - 2 * CHAIN_END));
    const links = path.map((wait) => ({ id: wait.id, role: readWait(wait).role, stack: readWait(wait).frames }));
    // A thousand calls that wait on the same lines are one chain.
    const lines = links.map(({ stack }) => stack.slice(0, 2).map(({ file, line }) => `${file}:${line}`)).join();
    if (!chains.has(lines)) chains.set(lines, { links, isCircle, isBusy: !isCircle && below.length > 0 });
  }
  return [...chains.values()];
}

/** `waits` are in the order in which they began, so calls and their first `await`s nest as brackets do. */
function findOwners(waits: Wait[]): Map<Wait, Wait> {
  const owners = new Map<Wait, Wait>();
  const openCalls: Wait[] = [];
  const sources = new Map<string | undefined, Wait>();

  function takeCallOf(pause: Wait, fits: (call: Wait) => boolean): Wait | undefined {
    const wrappedFor = pause.parent?.wrappedFor;
    // The promise of `import()` looks like that of the function which calls it.
    const index = openCalls.findLastIndex((call) =>
      wrappedFor ? call === wrappedFor : call !== pause.parent && fits(call),
    );
    return index < 0 ? undefined : openCalls.splice(index, 1)[0];
  }

  function subscriberOf(then: Wait): Wait | undefined {
    const { subscriber, start } = readWait(then);
    if (!subscriber) return then.follower;
    const source = sources.get(subscriber);
    return source?.job === start.job ? source : undefined;
  }

  const own = (wait: Wait, owner?: Wait) => owner && owners.set(wait, owner);
  const pauses = new Set(waits.filter((wait) => readWait(wait).role === 'await' && !wait.isFollowing));
  for (const wait of waits) {
    const { role, key, start } = readWait(wait);
    if (role === 'source' && key) sources.set(key, wait);
    else if (role === 'call' && !wait.isFollowing) openCalls.push(wait);
    else if (role === 'then' || role === 'catch') own(wait, subscriberOf(wait));
    else if (pauses.has(wait))
      own(
        wait,
        takeCallOf(wait, (call) => call.job === start.job && mayShareFunction(call, wait)),
      );
  }
  // In `await check(); return poll();`, the first `await` in `poll` looks as if it went on from its caller's.
  for (const pause of pauses) {
    const { key } = readWait(pause);
    const fits = (call: Wait) => call.id < pause.id && readWait(call).key === key && isSameWork(call, pause);
    if (key && !owners.has(pause)) own(pause, takeCallOf(pause, fits));
  }
  return owners;
}

function mayShareFunction(call: Wait, pause: Wait): boolean {
  const [one, other] = [readWait(call).key, readWait(pause).key];
  return !one || !other || one === other;
}

function isSameWork({ scope: one }: Wait, { scope: other }: Wait): boolean {
  return one?.test === other?.test && one?.request === other?.request;
}

function groupBy(waits: Wait[], groupOf: (wait: Wait) => Wait | undefined): Map<Wait, Wait[]> {
  const groups = new Map<Wait, Wait[]>();
  for (const wait of waits) {
    const group = groupOf(wait);
    if (group && !groups.get(group)?.push(wait)) groups.set(group, [wait]);
  }
  return groups;
}
