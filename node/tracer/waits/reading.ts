// What a wait's stack says of it.
import { isCombinator } from '../../../src/analysis/built-ins';
import type { Role } from '../../../src/report/unsettled';
import type { RawFrame } from '../../../src/source/stack';
import { OWN_FILE } from '../../platform/own-file';
import { readStack, sitesOf } from '../capture/stacks';
import type { Wait } from '../capture/waits';

export interface Reading {
  frames: RawFrame[];
  role: Role;
  /** The function of a `call` or an `await`, or the call that made any other promise. A generator's `call` has none. */
  key?: string;
  /** For a `then`: the key of the `Promise.race` or `new Promise` whose call it is part of. */
  subscriber?: string;
  /** For a reaction: the first that this run of its function made. */
  start: { id: number; job: number };
}

/** A compiler's helper for async functions has up to this many frames between its `new Promise` and its `then`. */
const MOST_EXECUTOR_FRAMES = 3;

export function readWait(wait: Wait): Reading {
  if (wait.reading) return wait.reading;
  const { stack, previous, id, job } = wait;
  const sites = !stack || Array.isArray(stack) ? [] : withoutProxy(sitesOf(stack));
  const reading: Reading = { frames: readStack(stack), start: { id, job }, ...classify(sites, wait.isReaction) };
  const earlier = previous && readWait(previous);
  if (earlier && continues(reading, earlier))
    Object.assign(reading, { start: earlier.start, subscriber: earlier.subscriber });
  wait.stack = wait.previous = undefined;
  return (wait.reading = reading);
}

function classify(sites: NodeJS.CallSite[], isReaction: boolean): Pick<Reading, 'role' | 'key' | 'subscriber'> {
  const [top, next] = sites;
  if (!top) return { role: isReaction ? 'await' : 'source' };
  if (!isBuiltIn(top)) return { role: isReaction ? 'await' : 'call', key: functionKey(top) };
  const name = top.getFunctionName() ?? '';
  if (name === 'then') {
    const isCatch = !!next && isBuiltIn(next) && next.getFunctionName() === 'catch';
    return { role: isCatch ? 'catch' : 'then', key: next && callKey(next), subscriber: subscriberIn(sites) };
  }
  if (/^(next|return|throw)$/.test(name)) return { role: 'call' };
  return { role: 'source', key: subscribes(top) && next ? callKey(next) : undefined };
}

/** An `await` goes on from an `await`. A compiler's helper makes each `then` of a lowered function on one line. */
function continues(reading: Reading, earlier: Reading): boolean {
  if (reading.role !== earlier.role || reading.subscriber) return false;
  return reading.key === earlier.key || !reading.key || !earlier.key;
}

/** `Promise.all([save()])`, or `new Promise((resolve) => save().then(resolve))`. */
function subscriberIn(sites: NodeJS.CallSite[]): string | undefined {
  const index = sites.findIndex(
    (site) => isBuiltIn(site) && !/^(then|catch|finally)$/.test(site.getFunctionName() ?? ''),
  );
  const [builtIn, caller] = index < 0 ? [] : sites.slice(index);
  if (!builtIn || !caller || !subscribes(builtIn) || builtIn.isAsync()) return;
  // A runner calls a whole test from an executor, and the test's own `then`s are no part of that.
  const between = sites.slice(0, index).filter((site) => !isBuiltIn(site));
  const isExecutors = between.every((site) => site.getFileName() === caller.getFileName());
  return isExecutors && between.length <= MOST_EXECUTOR_FRAMES ? callKey(caller) : undefined;
}

/** The frames as they would be without the Proxy that `swallowed` puts over Promise. */
function withoutProxy(all: NodeJS.CallSite[]): NodeJS.CallSite[] {
  const sites = all.filter((site) => !OWN_FILE || site.getFileName() !== OWN_FILE);
  const [top, next] = sites;
  // Through the Proxy, `race` and its like call the constructor.
  return top?.isConstructor() && isBuiltIn(top) && next && isBuiltIn(next) && next !== all[1] ? sites.slice(1) : sites;
}

function subscribes(builtIn: NodeJS.CallSite): boolean {
  const name = builtIn.getFunctionName() ?? '';
  return name === 'Promise' || isCombinator(name);
}

function isBuiltIn(site: NodeJS.CallSite): boolean {
  return !site.getLineNumber();
}

function functionKey(site: NodeJS.CallSite): string {
  return `${site.getFileName()} function ${site.getEnclosingLineNumber()}:${site.getEnclosingColumnNumber()}`;
}

function callKey(site: NodeJS.CallSite): string {
  return `${site.getFileName()} call ${site.getPosition()}`;
}
