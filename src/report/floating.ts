// The report on a promise that has not failed, and has no handler.
import { chooseSite } from '../analysis/site/choose';
import { isDrop } from '../analysis/site/drop';
import { isWorthReporting, type Floater } from '../analysis/floating';
import { trailOf } from '../analysis/trail';
import type { Host } from '../source/host';
import { framesOf, placesOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { assemble } from './assemble';
import { NOT_FAILED_YET } from './deliver/text';
import type { Report } from './report';
import { verdictOnDrop } from './site';

export interface Floating extends Pick<Floater, 'hasParent' | 'needsProof' | 'entry'> {
  stack: RawFrame[];
  truncated: boolean;
  parentStack: RawFrame[];
  /** Something else waits for the promise that it was chained on. */
  isForked: boolean;
}

/** Gives nothing for a promise that is not worth a report. */
export function explainFloating(floating: Floating, host: Host): Report | undefined {
  const places = placesOf(floating.stack, host);
  const trail = trailOf(places, floating.truncated);
  const drop = chooseSite({ places, trail, earlier: [], thrown: [] });
  const parentPlaces = placesOf(floating.parentStack, host);
  if (!isDrop(drop) || !isWorthReporting({ ...floating, places, parentPlaces, trail, drop })) return;
  const verdict = verdictOnDrop(drop, { forked: floating.isForked }, undefined, host);
  if (!verdict.site) return;
  const report = assemble(
    { kind: 'floating', reason: undefined, verdict, made: framesOf(places), thrown: [] },
    host.portableName,
  );
  return { ...report, description: NOT_FAILED_YET };
}
