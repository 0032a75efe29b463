// The calls of an async function that the sightings show.
import { placesOf } from '../../src/locate/place';
import type { RawFrame } from '../../src/locate/stack';
import { isPause, ownNodesOf } from '../../src/locate/syntax/functions';
import { ignoresResult, receiversOf } from '../../src/locate/syntax/receivers';
import { ancestry, contains } from '../../src/locate/syntax/tree';
import { trailOf, type Trail } from '../../src/locate/trail';
import { host, loadScripts } from '../sources/host';
import type { Evidence } from './evidence';
import { readCaptured } from './own-code';
import { runsIn, type AsyncFunction, type Run } from './runs';
import { framesOfSighting, type Wait } from './waits';

export interface AsyncCall {
  /** The stack that Node would have recorded for the call's promise. */
  stack: RawFrame[];
  trail: Trail;
  /** Of the sighting that shows it. */
  order: number;
}

const LOOPS = new Set(['ForStatement', 'ForInStatement', 'ForOfStatement', 'WhileStatement', 'DoWhileStatement']);

/** The call that a run shows. Nothing for a run that has resumed. */
export async function callOfRun(run: Run, order: number, truncated = false): Promise<AsyncCall | undefined> {
  if (!run.callers.length && !isCalledByBrowser(run)) return;
  const stack = [run.fn.entry, ...run.callers];
  await loadScripts(stack);
  return { stack, trail: trailOf(placesOf(stack, host), truncated), order };
}

/** The calls that may be the one that failed: one for each stack, without those that have ended or still wait. */
export async function callsOf(fn: AsyncFunction, { sightings, ended }: Evidence, waits: Wait[]): Promise<AsyncCall[]> {
  const since = ended.get(fn.key) ?? 0;
  const distinct = new Map(sightings.filter(({ order }) => order > since).map((one) => [one.stack, one]));
  const calls = new Map<string, AsyncCall>();
  for (const sighting of distinct.values()) {
    const runs = runsIn(fn.entry.file, framesOfSighting(sighting), sighting.kind === 'read');
    for (const run of runs.filter((one) => one.fn.key === fn.key)) {
      if (calls.has(callersKey(run)) || isStillWaiting(run, waits, since)) continue;
      const call = await callOfRun(run, sighting.order, readCaptured(sighting.stack).truncated);
      if (call) calls.set(callersKey(run), call);
    }
  }
  return [...calls.values()];
}

function callersKey({ callers }: Run): string {
  return JSON.stringify(callers.map(({ file, line, column }) => [file, line, column]));
}

/** Whether every call from this stack is at its first `await` yet. */
function isStillWaiting(run: Run, waits: Wait[], since: number): boolean {
  const ofFunction = waits.filter((wait) => wait.run?.fn.key === run.fn.key && wait.sighting.order > since);
  const first = ofFunction.filter((wait) => callersKey(wait.run as Run) === callersKey(run));
  return first.length > 0 && first.every(({ outcome }) => outcome === 'pending');
}

/** A stack with no callers is a call by the browser only when the function cannot have paused before it. */
function isCalledByBrowser({ fn: { node }, at }: Run): boolean {
  if (!at || receiversOf(node).some((receiver) => ignoresResult(receiver) && receiver.name !== 'forEach')) return true;
  const isInLoop = [...ancestry(at)].some((outer) => LOOPS.has(outer.type) && contains(node, outer));
  return !isInLoop && !ownNodesOf(node).some((other) => isPause(other) && other.end <= at.start);
}
