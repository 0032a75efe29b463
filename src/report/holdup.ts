// Reads one chain of waits: its waiting lines, the line at its end, and what that line needs in order to go on.
import type { Step } from '../analysis/trail';
import type { Host } from '../source/host';
import { isAppCode, type Place } from '../source/place';
import { argumentsOf, calleeName, callOf, isCall } from '../syntax/calls';
import { functionAround, isFunction, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { ancestry, descendants, parentOf, type Node } from '../syntax/tree';
import { callersIn, foreignMakerOf, stepsIn, waitingPlaceIn, type Chain, type Foreign } from './unsettled';

/** Why the promise at the end of a chain has not settled, as far as its code shows. */
export type Cause = 'circle' | 'running' | 'timer' | 'event' | 'kept' | 'unused' | 'uncalled' | 'foreign';

export interface Holdup {
  site: Place;
  /** The nearest to the site comes first. */
  waiting: Place[];
  /** Where the promise at the end was made. */
  places: Place[];
  cause: Cause;
  foreign?: Foreign;
  /** The id of the last link that the application had a part in making. */
  since: number;
}

const LISTENS = /^(on|once|add(Event)?Listener|prepend(Once)?Listener)$/;
const SETS_TIMER = /^set(Timeout|Interval|Immediate)$/;
const STORES = /^(push|unshift|set|add|enqueue)$/;
const BRANCHES = /^(If|Switch|Try)Statement$|^(Conditional|Logical)Expression$/;

/** Gives nothing when no line of the chain is the application's. */
export function holdupOf(chain: Chain, host: Host): Holdup | undefined {
  const places = callersIn(chain.links.at(-1)?.stack ?? [], host);
  const waiting = waitingLinesOf(chain, host);
  const steps = stepsIn(places);
  const call = steps.find(isApplicationsCall);
  const site = call?.place ?? waiting[0];
  if (!site) return;
  const foreign = foreignMakerOf(places, site, call);
  const cause = chain.isCircle ? 'circle' : foreign ? causeOfForeign(places) : causeOfOwn(chain, steps);
  const since = chain.links.findLast(({ stack }) => callersIn(stack, host).some(isAppCode))?.id ?? 0;
  return { site, waiting, places, cause, foreign, since };
}

function waitingLinesOf({ links }: Chain, host: Host): Place[] {
  const lines = links.flatMap(({ role, stack }, index) => {
    if (role !== 'await' && role !== 'then') return [];
    const own = waitingPlaceIn(stack, host);
    const awaited = links[index + 1];
    if (own || !awaited || awaited.role === 'await') return own ?? [];
    // A `return`, or an `await` that a compiler lowered, shows only in the stack of the promise that it waits for.
    const calls = stepsIn(callersIn(awaited.stack, host)).filter(isApplicationsCall);
    return calls.flatMap(({ place, fate }) => (fate?.outcome === 'stored' ? [] : place)).reverse();
  });
  const byLine = new Map(lines.map((place) => [`${place.frame.file}:${place.frame.line}`, place]));
  return [...byLine.values()].reverse();
}

function isApplicationsCall({ place, call, isAsync }: Step): boolean {
  return isAppCode(place) && !!call && !isAsync;
}

function causeOfForeign(places: Place[]): Cause {
  const file = places.find(({ raw }) => raw.file)?.raw.file;
  return file === 'node:timers/promises' ? 'timer' : file === 'node:events' ? 'event' : 'foreign';
}

function causeOfOwn({ links, isBusy }: Chain, steps: Step[]): Cause {
  const maker = steps.find(({ place }) => isAppCode(place));
  if (isBusy || links.at(-1)?.role !== 'source' || !maker?.call || maker.isAsync) return 'running';
  if (calleeName(maker.call) === 'withResolvers') return 'kept';
  if (maker.call.type !== 'NewExpression') return 'running';
  const [executor] = argumentsOf(maker.call);
  return isFunction(executor) ? causeInExecutor(executor) : 'uncalled';
}

function causeInExecutor(executor: Fn): Cause {
  const [resolve] = executor.params;
  const nodes = descendants(executor.body);
  const uses = nodes.filter((node) => node.type === 'Identifier' && !!resolve && node.name === nameOf(resolve));
  if (!uses.length) return 'unused';
  if (uses.some((use) => isSurelyCalledBy(LISTENS, use, executor))) return 'event';
  if (uses.some((use) => isSurelyCalledBy(SETS_TIMER, use, executor))) return 'timer';
  return uses.some((use) => isStored(use, executor)) ? 'kept' : 'uncalled';
}

/** `setTimeout(resolve)` and `setTimeout(() => resolve())`, but not `setTimeout(() => ready && resolve())`. */
function isSurelyCalledBy(callee: RegExp, use: Node, executor: Fn): boolean {
  const around = nodesAround(use, executor);
  if (around.some(({ type }) => BRANCHES.test(type))) return false;
  const callback = callOf(use) ? functionAround(use) : use;
  const call = callback && callback !== executor ? parentOf(callback) : undefined;
  return isCall(call) && callee.test(calleeName(call) ?? '');
}

/** `waiters.push(resolve)` and `this.release = resolve`. */
function isStored(use: Node, executor: Fn): boolean {
  return nodesAround(use, executor).some(
    (node) => node.type === 'AssignmentExpression' || (isCall(node) && STORES.test(calleeName(node) ?? '')),
  );
}

function nodesAround(node: Node, outer: Node): Node[] {
  const around = ancestry(node);
  return around.slice(1, around.indexOf(outer));
}
