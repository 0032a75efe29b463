// The sightings in which something waited for a promise, with how that promise turned out.
import { attempt } from '../../src/runtime/attempt';
import type { RawFrame } from '../../src/source/stack';
import { outcomesOf, type Outcome } from '../tracer/capture/native';
import type { Sighting } from '../tracer/capture/sightings';
import { readCaptured, synchronousFrames } from '../sources/own-code';
import { parseAhead } from '../sources/host';
import { awaitingRun, type Run } from './runs';
import { createCache } from '../../src/runtime/cache';

export interface Wait {
  sighting: Sighting;
  promise: object;
  outcome: Outcome;
  /** Who waited. It is empty when the engine waits for a returned promise, and at WebKit's `await` in a resumed function. */
  frames: RawFrame[];
  /** For an `await`: the run that it paused. */
  run?: Run;
}

export function framesOfSighting({ stack }: Sighting): RawFrame[] {
  return synchronousFrames(readCaptured(stack).frames);
}

/**
 * To learn how a promise turned out, we must add a handler, which would hide the rejection of one that has none. So a
 * read of `constructor` counts as a wait only where the source shows an `await`.
 */
export async function waitsIn(sightings: Sighting[], reason?: unknown): Promise<Wait[]> {
  const reads = sightings.filter(({ kind, promise }) => kind === 'read' && promise);
  const distinct = new Map(reads.map((sighting) => [sighting.stack, sighting]));
  await parseAhead([...distinct.values()].flatMap((sighting) => framesOfSighting(sighting).slice(0, 1)));
  const runs = createCache<Run | undefined>(sightings.length);
  const waits = sightings.flatMap((sighting) => {
    const { kind, stack, promise } = sighting;
    if (!promise) return [];
    const frames = framesOfSighting(sighting);
    const isEnginesWait = frames.length === 0;
    if (kind === 'then' || isEnginesWait) return { sighting, promise, frames };
    const run = runs(stack, () => attempt(() => awaitingRun(frames)));
    return run ? { sighting, promise, frames, run } : [];
  });
  const outcomes = await outcomesOf(
    waits.map(({ promise }) => promise),
    reason,
  );
  return waits.map((wait) => ({ ...wait, outcome: outcomes.get(wait.promise) as Outcome }));
}
