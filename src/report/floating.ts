// The report on a promise that has not failed, and has no handler.
import { isWorthReporting, type FloatingEvidence } from '../analysis/floating';
import { describeSite } from '../analysis/describe';
import { chooseSite } from '../analysis/site/choose';
import { isDrop } from '../analysis/site/drop';
import { trailFromDouble } from '../analysis/site/shapes/doubles';
import { trailOf } from '../analysis/trail';
import type { Host } from '../source/host';
import { framesOf, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { isTestPath } from '../source/tests';
import { assemble } from './assemble';
import { isFinding, type Finding } from './finding';
import type { Names } from './report';
import { verdictOnSite } from './site';

/** A promise that had no handler at the end of its turn, as plain data. */
export interface FloatingPromise extends Pick<
  FloatingEvidence,
  'hasParent' | 'needsProof' | 'mayHaveUnseenHandler' | 'entry'
> {
  stack: RawFrame[];
  truncated: boolean;
  parentStack: RawFrame[];
  /** Something else waits for the promise that it was chained on. */
  isForked: boolean;
  names?: Names;
}

/** Gives nothing for a promise that is not worth a report. */
export function explainFloating(floating: FloatingPromise, host: Host): Finding | undefined {
  const places = placesOf(floating.stack, host);
  const isTest = ({ frame }: Place) => isTestPath(host.portableName(frame.file));
  const fromDouble = trailFromDouble(places, isTest, floating.truncated);
  const trail = fromDouble ?? trailOf(places, floating.truncated);
  const drop = chooseSite({ places, trail, earlier: [], thrown: [] });
  if (!isDrop(drop)) return;
  const isFromDouble = !!fromDouble && !isTest(drop.step.place);
  const parentPlaces = placesOf(floating.parentStack, host);
  // A test that drops its own double's promise is judged by the whole trail, like any other promise.
  const judged = fromDouble && !isFromDouble ? trailOf(places, floating.truncated) : trail;
  const site = describeSite(drop, { forked: floating.isForked });
  if (!isWorthReporting({ ...floating, places, parentPlaces, trail: judged, drop, site, isFromDouble })) return;
  const verdict = verdictOnSite(site, drop, undefined, host);
  const report = assemble(
    { kind: 'floating', reason: undefined, verdict, made: framesOf(places), thrown: [] },
    host.portableName,
  );
  Object.assign(report, floating.names);
  if (!isFinding(report)) return;
  return site.isSuppressed(site.place.source ?? host.readSource?.(report.site.file))
    ? { ...report, setAsideBy: 'comment' }
    : report;
}
