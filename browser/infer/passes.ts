// A call that got past the point at which its function has now failed is not the one that failed.
import { createCache } from '../../src/runtime/cache';
import { isInLoop } from '../../src/syntax/functions';
import { ancestry, parentOf, type Node } from '../../src/syntax/tree';
import type { Sighting } from '../tracer/capture/sightings';
import { awaitingRun, hasResumed, runAt, type Run } from './runs';
import { framesOfSighting } from './waits';

/** The last sighting at which every call that had begun after `since` had got past. Otherwise `since`. */
export function lastSightingCleared({ fn, at: failedAt }: Run, sightings: Sighting[], since: number): number {
  if (!failedAt) return since;
  const runs = createCache<Run | undefined>(sightings.length);
  /** For each position: the calls that have come to it. */
  const passes = new Map<number, number>();
  let begun = 0;
  let cleared = since;
  let previous: number | undefined;

  for (const sighting of sightings.filter(({ order }) => order > since)) {
    const run = runs(sighting.stack, () => innermostRun(sighting, fn.entry.file));
    const position = run?.fn.key === fn.key ? run.at?.start : undefined;
    // One step may make several promises.
    const isRepeat = position === previous;
    previous = position;
    if (run?.fn.key !== fn.key) continue;
    if (!hasResumed(run)) {
      if (sighting.kind === 'read') begun++;
    } else if (position !== undefined && !isRepeat && isPast(run.at as Node, failedAt)) {
      const count = (passes.get(position) ?? 0) + 1;
      passes.set(position, count);
      if (count < begun) continue;
      cleared = sighting.order;
      begun = 0;
      passes.clear();
    }
  }
  return cleared;
}

function innermostRun(sighting: Sighting, file: string): Run | undefined {
  const frames = framesOfSighting(sighting);
  if (frames[0]?.file !== file) return;
  return sighting.kind === 'read' ? awaitingRun(frames) : runAt(frames, 0);
}

/** The call that failed may still have run a `catch` or a `finally`. */
function isPast(node: Node, failedAt: Node): boolean {
  const isCleanUp = (outer: Node) => {
    const parent = parentOf(outer);
    return parent?.type === 'TryStatement' && parent.block !== outer;
  };
  const statement = [...ancestry(failedAt)].find(({ type }) => /(Statement|Declaration)$/.test(type)) ?? failedAt;
  return node.start >= statement.end && !isInLoop(node) && ![...ancestry(node)].some(isCleanUp);
}
