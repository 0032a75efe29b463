// Finds the calls of an async function in the stacks that we recorded while it ran. Each such stack is a sighting.
import { placesOf } from '../../src/source/place';
import type { RawFrame } from '../../src/source/stack';
import { trailOf, type Trail } from '../../src/analysis/trail';
import { host, loadScripts, parseTrailAhead } from '../sources/host';
import { pauseIfDue } from '../sources/slices';
import type { Evidence } from './evidence';
import { readCaptured } from '../sources/own-code';
import { lastSightingCleared } from './passes';
import { hasResumed, runsOf, type Run } from './runs';
import { framesOfSighting, type Wait } from './waits';

export interface AsyncCall {
  /** The stack that Node would have recorded for the call's promise. */
  stack: RawFrame[];
  trail: Trail;
  /** The number of the sighting that shows it. */
  order: number;
  /** We found this call in the source, and never saw it run. */
  isFromSource?: boolean;
}

/** The call that started a run. Gives nothing once the function has resumed, since its stack then has no caller. */
export async function callOfRun(run: Run, order: number, truncated = false): Promise<AsyncCall | undefined> {
  if (hasResumed(run)) return;
  const stack = [run.fn.entry, ...run.callers];
  await loadScripts(stack);
  await parseTrailAhead(stack);
  return { stack, trail: trailOf(placesOf(stack, host), truncated), order };
}

/** The calls that may be the one that failed: one for each stack, without those that have ended or still wait. */
export async function callsOf(failed: Run, { sightings, ended }: Evidence, waits: Wait[]): Promise<AsyncCall[]> {
  const { fn } = failed;
  const since = lastSightingCleared(failed, sightings, ended.get(fn.key) ?? 0);
  const distinct = new Map(sightings.filter(({ order }) => order > since).map((one) => [one.stack, one]));
  const calls = new Map<string, AsyncCall>();
  for (const sighting of distinct.values()) {
    await pauseIfDue();
    for (const run of runsOf(fn, framesOfSighting(sighting), sighting.kind === 'read')) {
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

/** Whether every call from this stack is still paused at its first `await`, and so cannot have failed. */
function isStillWaiting(run: Run, waits: Wait[], since: number): boolean {
  const ofFunction = waits.filter((wait) => wait.run?.fn.key === run.fn.key && wait.sighting.order > since);
  const first = ofFunction.filter((wait) => callersKey(wait.run as Run) === callersKey(run));
  return first.length > 0 && first.every(({ outcome }) => outcome === 'pending');
}
