// Rules out earlier calls of a function that has just failed. A call that got past the failing line did not fail there.
import { createCache } from '../../src/runtime/cache';
import { isInLoop } from '../../src/syntax/functions';
import { ancestry, parentOf, statementAround, type Node } from '../../src/syntax/tree';
import type { Sighting } from '../tracer/capture/sightings';
import { awaitingRun, hasResumed, mayBeIn, runAt, type AsyncFunction, type Run } from './runs';
import { framesOfSighting } from './waits';

/**
 * Gives the number of the sighting up to which all calls of the function are cleared, or `since` if none are. The caller
 * looks for the failed call only after that sighting.
 *
 *     await check(form); // The function failed here.
 *     await send(form); //  Three calls began, and three were seen here. So a later call is the one that failed.
 */
export function lastSightingCleared({ fn, at: failedAt }: Run, sightings: Sighting[], since: number): number {
  if (!failedAt) return since;
  const runs = createCache<Run | undefined>(sightings.length);
  /** For each position past the failure: how many calls have come to it. */
  const passes = new Map<number, number>();
  let callsBegun = 0;
  let cleared = since;
  let previousPosition: number | undefined;

  for (const sighting of sightings.filter(({ order }) => order > since)) {
    const found = runs(sighting.stack, () => innermostRun(sighting, fn));
    const run = found?.fn.key === fn.key ? found : undefined;
    // One step may make several promises.
    const isSameStep = run?.at?.start === previousPosition;
    previousPosition = run?.at?.start;
    if (!run) continue;

    if (!hasResumed(run)) {
      if (sighting.kind === 'read') callsBegun++;
      continue;
    }
    if (!run.at || isSameStep || !isPast(run.at, failedAt)) continue;
    const callsPast = (passes.get(run.at.start) ?? 0) + 1;
    passes.set(run.at.start, callsPast);
    if (callsPast < callsBegun) continue;
    cleared = sighting.order;
    callsBegun = 0;
    passes.clear();
  }
  return cleared;
}

function innermostRun(sighting: Sighting, fn: AsyncFunction): Run | undefined {
  const frames = framesOfSighting(sighting);
  if (!frames[0] || !mayBeIn(fn, frames[0])) return;
  return sighting.kind === 'read' ? awaitingRun(frames) : runAt(frames, 0);
}

/** Whether only a call that did not fail can reach this node. The failed one still runs a `catch` or a `finally`. */
function isPast(node: Node, failedAt: Node): boolean {
  const isCleanUp = (outer: Node) => {
    const parent = parentOf(outer);
    return parent?.type === 'TryStatement' && parent.block !== outer;
  };
  const statement = statementAround(failedAt);
  return node.start >= statement.end && !isInLoop(node) && !ancestry(node).some(isCleanUp);
}
