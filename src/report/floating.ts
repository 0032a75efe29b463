// The report on a promise that has not failed, and has no handler.
import { canFail } from '../analysis/can-fail';
import type { Situation } from '../analysis/fixes';
import { isResultOfSite, isWorthReporting, type FloatingEvidence } from '../analysis/floating';
import { describeSite, isSetAside, type Site } from '../analysis/describe';
import { fileOfKey, subjectOfKey } from '../analysis/key-parts';
import { guardSkippedBy, type Guard } from '../analysis/returned-in-try';
import { homeOf, testAround } from '../analysis/situation/home';
import { chooseSite } from '../analysis/site/choose';
import { isDrop, type Drop } from '../analysis/site/drop';
import { isAsyncInImports, isLackingAwait, trailFromDouble } from '../analysis/site/shapes/doubles';
import { stepsOf, trailOf, type Step, type Trail } from '../analysis/trail';
import type { Host } from '../source/host';
import { lineOf } from '../source/lines';
import { framesOf, isAppCode, movePlace, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { RETURN_RULES } from '../source/suppression';
import { isInMockingLibrary, isTestPath } from '../source/tests';
import { isAsync } from '../syntax/lowered';
import { assemble } from './assemble';
import { isFinding, type Finding } from './finding';
import type { Names } from './report';
import { verdictOnSite } from './site';

/** A promise that had no handler at the end of its turn, as plain data. */
export interface FloatingPromise extends Pick<FloatingEvidence, 'hasParent' | 'needsProof' | 'entry'> {
  stack: RawFrame[];
  truncated: boolean;
  parentStack: RawFrame[];
  /** Something else waits for the promise that it was chained on. */
  isForked: boolean;
  names?: Names;
  /** It is a call of a mock, which may have given no promise. The stack starts at that call. */
  mockOf?: MockOf;
  /** It has a handler, and was pending when its call ended. It is a finding only if it was returned past a `try`. */
  isHandled?: boolean;
}

const NOT_FAILED_IN_TRY = 'Nothing has failed yet. The try around this return does not wait for its promise.';

/** What the real function behind a mock is. */
export type MockOf = 'async' | 'unknown';

/** Gives nothing for a promise that is not worth a report, and `too deep` when its trace ends before the drop. */
export function explainFloating(floating: FloatingPromise, host: Host): Finding | 'too deep' | undefined {
  if (floating.isHandled) return explainReturn(floating, host);
  const { truncated, mockOf } = floating;
  const places = placesOf(floating.stack, host);
  const isTest = ({ frame }: Place) => isTestPath(host.portableName(frame.file));
  const fromDouble = mockOf ? trailOf(places, truncated) : trailFromDouble(places, isTest, truncated);
  const drop = chooseSite({ places, trail: fromDouble ?? trailOf(places, truncated), earlier: [], thrown: [] });
  if (!isDrop(drop)) return isLostInDepth(places, truncated) ? 'too deep' : undefined;
  const isInTest = isTest(drop.step.place) || isStepOfTest(drop);
  if (mockOf && !isLackingAwait(drop, mockOf, isInTest)) return;

  // A test that drops its own double's promise is judged by the whole trail, like any other promise.
  const isFromDouble = !!fromDouble && !isInTest;
  const trail = isFromDouble ? fromDouble : trailOf(places, truncated);
  const site = describeSite(drop, { forked: floating.isForked });
  const parentPlaces = placesOf(floating.parentStack, host);
  if (!isWorthReporting({ ...floating, places, parentPlaces, trail, drop, site, isFromDouble, isInTest })) return;

  const report = findingAt(site, drop, places, floating, host);
  if (!report) return;
  const source = site.place.source ?? host.readSource?.(report.site.file);
  if (isSetAside(drop, source)) return { ...report, setAsideBy: 'comment' };
  if (mockOf !== 'unknown') return report;
  const isRealAsync = isAsyncInImports(
    subjectOfKey(report.key).replace('()', ''),
    report.site.file,
    source ?? '',
    host,
  );
  return isRealAsync ? { ...report, inferred: true } : { ...report, setAsideBy: 'mock' };
}

function explainReturn(floating: FloatingPromise, host: Host): Finding | undefined {
  const places = placesOf(floating.stack, host);
  const trail = trailOf(places, floating.truncated);
  const found = returnPastGuardOn(trail);
  if (!found) return;
  const { step, guard } = found;
  const drop: Drop = { kind: 'call', step };
  const usual = describeSite(drop);
  const rest = { parentPlaces: [], isFromDouble: false, isInTest: false };
  if (!isResultOfSite({ ...floating, ...rest, places, trail, drop, site: usual })) return;

  const situation: Situation = { harm: guard.harm, fix: isAsync(step.fn) ? 'returnAwait' : 'asyncReturnAwait' };
  // When the clean-up pauses, the promise floats too, and both findings must be the same one.
  const site: Site = step.fate?.obstacle
    ? usual
    : { ...usual, diagnosis: () => ({ mistake: 'returnedInTry', situation }) };
  const report = findingAt(site, drop, places, floating, host);
  if (!report) return;
  const hasComment = isSetAside(drop, site.place.source ?? host.readSource?.(report.site.file), RETURN_RULES);
  return { ...report, description: NOT_FAILED_IN_TRY, ...(hasComment && { setAsideBy: 'comment' }) };
}

/** The application's `return` that the promise is known to have come through. */
function returnPastGuardOn(trail: Trail): { step: Step; guard: Guard } | undefined {
  for (const step of stepsOf(trail)) {
    const guard = step.call && isAppCode(step.place) && !step.path?.length ? guardSkippedBy(step.call) : undefined;
    if (guard && isWritten(guard, step.place)) return { step, guard };
    const isOnlyGuessed = !step.isAsync && (!step.fate || !!step.fate.otherwise);
    // A spy passes on what the function that it watches gave.
    if (isOnlyGuessed && !isInMockingLibrary(step.place.raw.file)) return;
  }
}

/** Babel puts a `try` of its own around a `for...of`. One that a compiler makes of `using` counts. */
function isWritten({ node }: Guard, place: Place): boolean {
  const { source = '', frame } = movePlace(place, node.start);
  return !source || /\btry\b/.test(lineOf(source, frame.line) ?? '') || /\busing\s+[\w$]+\s*[=:]/.test(source);
}

/** Each frame that was kept returned the promise, and the application's are among them. */
function isLostInDepth(places: Place[], truncated: boolean): boolean {
  const { isCut, carriers } = trailOf(places, truncated);
  return !!isCut && !!carriers.at(-1)?.fate && carriers.some(({ place }) => isAppCode(place)) && canFail(places);
}

function findingAt(
  site: Site,
  drop: Drop,
  places: Place[],
  { names }: FloatingPromise,
  host: Host,
): Finding | undefined {
  const verdict = verdictOnSite(site, drop, undefined, host);
  const parts = { reason: undefined, verdict, made: framesOf(places), thrown: [] };
  const report = { ...assemble({ ...parts, kind: 'floating' }, host.portableName), ...names };
  if (!isFinding(report)) return;
  return drop.step.place.script?.map
    ? { ...report, compiledKeys: [keyWithoutMap(drop, fileOfKey(report.key))] }
    : report;
}

function keyWithoutMap(drop: Drop, file: string): string {
  const { place } = drop.step;
  const unmapped = { ...place, script: place.script && { ...place.script, map: undefined } };
  return describeSite({ ...drop, step: { ...drop.step, place: unmapped } }).key(file);
}

function isStepOfTest({ step: { call } }: Drop): boolean {
  return !!call && !!testAround(homeOf(call));
}
