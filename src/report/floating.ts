// The report on a promise that has not failed, and has no handler.
import { isWorthReporting, type Floater } from '../analysis/floating';
import { chooseSite } from '../analysis/site/choose';
import { isDrop, type Drop } from '../analysis/site/drop';
import { trailFromDouble } from '../analysis/site/shapes/doubles';
import { trailOf } from '../analysis/trail';
import type { Host } from '../source/host';
import { framesOf, movePlace, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { isSuppressed } from '../source/suppression';
import { isTestPath } from '../source/tests';
import { statementAround } from '../syntax/tree';
import { assemble } from './assemble';
import { isFinding, type Finding } from './finding';
import { nodeOf, siteOf, verdictOnDrop } from './site';

export interface Floating extends Pick<Floater, 'hasParent' | 'needsProof' | 'mayHaveUnseenHandler' | 'entry'> {
  stack: RawFrame[];
  truncated: boolean;
  parentStack: RawFrame[];
  /** Something else waits for the promise that it was chained on. */
  isForked: boolean;
}

/** Gives nothing for a promise that is not worth a report. */
export function explainFloating(floating: Floating, host: Host): Finding | undefined {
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
  if (!isWorthReporting({ ...floating, places, parentPlaces, trail: judged, drop, isFromDouble })) return;
  const verdict = verdictOnDrop(drop, { forked: floating.isForked }, undefined, host, true);
  const report = assemble(
    { kind: 'floating', reason: undefined, verdict, made: framesOf(places), thrown: [] },
    host.portableName,
  );
  if (!isFinding(report)) return;
  return hasComment(drop, host) ? { ...report, setAsideBy: 'comment' } : report;
}

function hasComment(drop: Drop, host: Host): boolean {
  const { frame, source = host.readSource?.(frame.file) } = siteOf(drop);
  const node = nodeOf(drop);
  const start = node && movePlace(drop.step.place, statementAround(node).start).frame;
  return !!source && isSuppressed(source, [frame.line, start?.file === frame.file ? start.line : frame.line]);
}
