// Which of the application's lines wait, and which waits still matter.
import { stepsOf, trailOf, type Step } from '../analysis/trail';
import { attempt } from '../runtime/attempt';
import type { Host } from '../source/host';
import { isAppCode, movePlace, placesOf, syntaxOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { functionAround, functionName, isFunction, type Fn } from '../syntax/functions';
import { isInHelper } from '../syntax/lowered';
import { closestAncestor, type Node } from '../syntax/tree';
import { reach, type Graph } from './graph';
import { methodOf } from './reading';
import type { Wait } from './wait';

const callers = new WeakMap<RawFrame[], Place[]>();
const steps = new WeakMap<Place[], Step[]>();

/** The frames that were running as the promise was made. */
export function callersIn(stack: RawFrame[], host: Host): Place[] {
  if (!callers.has(stack))
    callers.set(
      stack,
      placesWithHelpers(stack, host).filter(({ raw }) => !raw.isAsync),
    );
  return callers.get(stack) as Place[];
}

/** A compiler may write its helper for async functions into the application's own file. */
export function placesWithHelpers(stack: RawFrame[], host: Host): Place[] {
  return placesOf(stack, host).map((place) => {
    const node = isAppCode(place) ? syntaxOf(place)?.node : undefined;
    return node && isInHelper(node) ? { ...place, owner: 'tool' } : place;
  });
}

/** The functions that had the promise, the innermost first. */
export function stepsIn(places: Place[]): Step[] {
  if (!steps.has(places)) steps.set(places, attempt(() => stepsOf(trailOf(places))) ?? []);
  return steps.get(places) as Step[];
}

export function isApplicationsCall({ place, call, isAsync }: Step): boolean {
  return isAppCode(place) && !!call && !isAsync;
}

/** The code that made the promise, past built-ins and compilers' helpers. */
export function makerOf({ reading }: Pick<Wait, 'reading'>, host: Host): Place | undefined {
  return callersIn(reading.frames, host).find(({ raw, owner }) => raw.file && owner !== 'tool');
}

/** The line of an `await` or a `then`, if it is the application's. */
export function ownLineOf({ reading: { role, frames } }: Wait, host: Host): Place | undefined {
  const place = role === 'await' || role === 'then' ? callersIn(frames, host).find(({ raw }) => raw.file) : undefined;
  return place && isAppCode(place) ? place : undefined;
}

/** Each line once, in the order of the waits. */
export function waitingLinesOf(waits: Iterable<Wait>, host: Host): Place[] {
  const lines = new Map<string, Place>();
  for (const wait of waits)
    for (const place of linesOf(wait, host)) if (!lines.has(lineKey(place))) lines.set(lineKey(place), place);
  return [...lines.values()];
}

/** The function that begins at this place. */
export function functionAt(place: Place | undefined): Fn | undefined {
  const start = place && syntaxOf(place)?.node;
  return start && closestAncestor(start, isFunction);
}

export function lineKey({ frame }: Place): string {
  return `${frame.file}:${frame.line}`;
}

function linesOf(wait: Wait, host: Host): Place[] {
  const { reading, parent } = wait;
  const own = ownLineOf(wait, host);
  if (own) return [own];
  if (!/^(await|then)$/.test(reading.role) || !parent?.isPending || parent.reading.role === 'await') return [];
  // A `return`, or an `await` that a compiler lowered, shows only in the stack of the promise that it waits for.
  const calls = stepsIn(callersIn(parent.reading.frames, host)).filter(isApplicationsCall);
  return calls.flatMap(({ place, fate }) => (fate?.outcome === 'stored' || fate?.outcome === 'late' ? [] : place));
}

/** All the waits behind these, the nearest first. */
export function waitsBehind(ends: Wait[], graph: Graph): Wait[] {
  return [...reach(ends, graph.above).keys()];
}

/**
 * The same, without those that lead only into a race that is over.
 * Unless `countsRaces`, also without those that lead only into a race that another member may yet win.
 */
export function liveWaitsBehind(end: Wait, graph: Graph, countsRaces: boolean): Wait[] {
  const behind = reach([end], (wait) => graph.above(wait).filter((next) => countsRaces || !isRace(next)));
  // `main().catch(…)` waits for nothing itself, and abandons nothing either.
  const isOnlyCatch = (wait: Wait) => wait.reading.role === 'catch' && !graph.above(wait).length;
  const isTop = (wait: Wait) => !graph.isLoser(wait) && !isOnlyCatch(wait) && graph.above(wait).every(isOnlyCatch);
  const waits = [...behind.keys()];
  const feeders = new Map<Wait, Wait[]>(waits.map((wait) => [wait, []]));
  for (const wait of waits) for (const next of graph.above(wait)) feeders.get(next)?.push(wait);
  const live = reach(waits.filter(isTop), (wait) => feeders.get(wait) ?? []);
  return waits.filter((wait) => live.has(wait));
}

/** A `new Promise` that subscribes to another most often adds a time limit to it. */
export function isRace({ reading: { role, frames } }: Wait): boolean {
  const [top, caller] = frames;
  return role === 'source' && !!top && /^(race|any|Promise)$/.test(methodOf(top)) && !isCompilersHelper(caller);
}

function isCompilersHelper(frame: RawFrame | undefined): boolean {
  return /^_*(awaiter|async)/.test(frame ? methodOf(frame) : '');
}

/** Another node of the same script, under the name of the function that it is in. */
export function placeOfNode(place: Place, node: Node): Place {
  const fn = isFunction(node) ? node : functionAround(node);
  return movePlace({ ...place, raw: { ...place.raw, functionName: fn && functionName(fn) } }, node.start);
}
