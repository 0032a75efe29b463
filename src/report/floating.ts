// The report on a promise that has not failed, and has no handler.
import { isWorthReporting, type FloatingEvidence } from '../analysis/floating';
import { describeSite } from '../analysis/describe';
import { subjectOfKey } from '../analysis/key-parts';
import { homeOf, testAround } from '../analysis/setting/home';
import { chooseSite } from '../analysis/site/choose';
import { isDrop, type Drop } from '../analysis/site/drop';
import { isAsyncInImports, isLackingAwait, trailFromDouble } from '../analysis/site/shapes/doubles';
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
  /** It is a call of a mock, which may have given no promise. The stack starts at that call. */
  mockOf?: MockOf;
}

/** What the real function behind a mock is. */
export type MockOf = 'async' | 'unknown';

/** Gives nothing for a promise that is not worth a report. */
export function explainFloating(floating: FloatingPromise, host: Host): Finding | undefined {
  const { truncated, mockOf } = floating;
  const places = placesOf(floating.stack, host);
  const isTest = ({ frame }: Place) => isTestPath(host.portableName(frame.file));
  const fromDouble = mockOf ? trailOf(places, truncated) : trailFromDouble(places, isTest, truncated);
  const drop = chooseSite({ places, trail: fromDouble ?? trailOf(places, truncated), earlier: [], thrown: [] });
  if (!isDrop(drop)) return;
  const isInTest = isTest(drop.step.place) || isStepOfTest(drop);
  if (mockOf && !isLackingAwait(drop, mockOf, isInTest)) return;

  // A test that drops its own double's promise is judged by the whole trail, like any other promise.
  const isFromDouble = !!fromDouble && !isInTest;
  const trail = isFromDouble ? fromDouble : trailOf(places, truncated);
  const site = describeSite(drop, { forked: floating.isForked });
  const parentPlaces = placesOf(floating.parentStack, host);
  if (!isWorthReporting({ ...floating, places, parentPlaces, trail, drop, site, isFromDouble, isInTest })) return;

  const verdict = verdictOnSite(site, drop, undefined, host);
  const parts = { reason: undefined, verdict, made: framesOf(places), thrown: [] };
  const report = { ...assemble({ ...parts, kind: 'floating' }, host.portableName), ...floating.names };
  if (!isFinding(report)) return;
  const source = site.place.source ?? host.readSource?.(report.site.file);
  if (site.isSuppressed(source)) return { ...report, setAsideBy: 'comment' };
  if (mockOf !== 'unknown') return report;
  const isAsync = isAsyncInImports(subjectOfKey(report.key).replace('()', ''), report.site.file, source ?? '', host);
  return isAsync ? { ...report, inferred: true } : { ...report, setAsideBy: 'mock' };
}

function isStepOfTest({ step: { call } }: Drop): boolean {
  return !!call && !!testAround(homeOf(call));
}
