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
  /** There are none when the engine waited, for a promise that was returned, and for WebKit's `await` in a resumed function. */
  frames: RawFrame[];
  /** For an `await`: the run that it paused. */
  run?: Run;
}

export function framesOfSighting({ stack }: Sighting): RawFrame[] {
  return synchronousFrames(readCaptured(stack).frames);
}

/** A read counts only where its script is loaded and shows an `await`: any other promise may have no handler. */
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
