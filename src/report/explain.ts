import { attempt } from '../runtime/attempt';
import { returnPastCatch } from '../analysis/site/cause';
import { chooseSite } from '../analysis/site/choose';
import { isDrop, type Evidence, type NoSite } from '../analysis/site/drop';
import type { Host } from '../source/host';
import { firstAppOrPackagePlace, framesOf, isAppCode, movePlace, placesOf, type Place } from '../source/place';
import { stackOf, type RawFrame } from '../source/stack';
import { isAsync } from '../syntax/lowered';
import { stepsOf, trailOf, type Trail } from '../analysis/trail';
import type { Frame, Report } from './report';
import { asHandledLate, assemble, NO_SITE, noSiteBecause, type Parts, type Verdict } from './assemble';
import { describeSite } from '../analysis/describe';
import { historyOf } from '../analysis/history';
import type { Parent } from '../analysis/patterns';
import { verdictOnSite } from './site';
import { createRepeats } from './repeats';

/** What an adapter knows of an unhandled rejection. */
export interface Rejection {
  reason: unknown;
  promise?: unknown;
  /** Where the promise was made. */
  stack?: RawFrame[];
  /** The stack was cut at `depth`. */
  truncated?: boolean;
  /** The call that made it gave an object, with the promise under this key. */
  property?: string;
  /** The adapter deduced that stack. */
  inferred?: boolean;
  parent?: Parent;
  /** The creation stacks of the promises that the rejection came through, the oldest first and this one last. */
  through?: RawFrame[][];
  /** Some of those were not kept. */
  isThroughCut?: boolean;
  /** The stacks of the async steps that led to the making of the promise, the latest first. */
  earlier?: RawFrame[][];
  /** The creation stacks of the promises whose ends set off those steps. */
  awaited?: RawFrame[][];
  /** Gives the facts about linked promises, where they are slow to read. A repeat of a plain drop needs none. */
  readLinks?(): Pick<Rejection, 'parent' | 'through' | 'isThroughCut' | 'earlier' | 'awaited'>;
  notes?: string[];
  /** What tags say, for when the stacks name no line or only guess one. */
  tagged?: Verdict;
}

type Traced = Pick<Parts, 'verdict' | 'made' | 'thrown' | 'thrower'> &
  Pick<Report, 'createdBy' | 'history' | 'notes'> & { isMapped: boolean; beginsInRuntime: boolean };

const FAILED = 'trace-dangling could not analyse this code. The option debug prints why.';
const CALL_TOO_DEEP = 'Your call into the package is further out than the trace goes. Raise the depth option.';
const NO_CALL =
  'The package started this work from an event or a timer, so no call of yours is on its stack. Look at where you set the package up.';
const AFTER_FUNCTION =
  'The package began this work when the function of yours that is shown ended. If that function calls the package and does not wait, as in "reply.send(body);", return or await that call.';
const HISTORY_CUT = 'Some steps that this rejection came through were not kept.';

const byOwnStacks = createRepeats<{ traced?: Traced }>();
const byAllStacks = createRepeats<Traced>();

export function explain(rejection: Rejection, host: Host): Report {
  const { reason, promise, notes = [], tagged } = rejection;
  const found = traceOnce(rejection, host);
  const { made, thrown, thrower, history } = found;
  const usesTags = tagged && isBetter(tagged, found.verdict, found.isMapped);
  const verdict = usesTags ? tagged : found.verdict;
  const allNotes = usesTags ? [] : [...notes, ...found.notes];
  const report = assemble(
    { kind: 'unhandled', reason, promise, verdict, made, thrown, thrower, notes: allNotes },
    host.portableName,
  );
  report.createdBy = found.createdBy;
  if (!history?.length) return report;
  return { ...report, history, errorStack: found.beginsInRuntime ? [] : history.slice(0, 1) };
}

/** `handler` is the stack of the late `catch` or `await`. */
export function explainLate(first: Report, handler: RawFrame[], host: Host): Report {
  return asHandledLate(first, firstAppOrPackagePlace(placesOf(handler, host))?.frame);
}

/** A recorded stack with a source map knows more than tags do. Without one, only tags know the original line. */
function isBetter(tagged: Verdict, fromStacks: Verdict, isMapped: boolean): boolean {
  if (!fromStacks.site || !tagged.site || tagged.inferred) return !fromStacks.site;
  return fromStacks.inferred || (!isMapped && fromStacks.pattern !== 'in-dependency');
}

/** The frames of an error's stack, as a report holds them. */
export function errorTracesOf(thrown: Place[]): Pick<Parts, 'thrown' | 'thrower'> {
  return { thrown: framesOf(thrown), thrower: firstAppOrPackagePlace(thrown)?.frame };
}

function traceOnce(rejection: Rejection, host: Host): Traced {
  const { stack = [], truncated, inferred, property } = rejection;
  const thrown = stackOf(rejection.reason, host);
  const facts = [truncated, inferred, property, rejection.parent?.forked, host.version?.()];
  const known = byOwnStacks([stack, thrown], facts, () => ({}));
  if (known.traced) return known.traced;

  const whole = { ...rejection, ...rejection.readLinks?.() };
  const { through = [], earlier = [], awaited = [] } = whole;
  const linkFacts = [whole.isThroughCut, whole.parent?.rejected, through.length];
  const traced = byAllStacks([stack, thrown, ...through, ...earlier, ...awaited], [...facts, ...linkFacts], () =>
    trace(whole, thrown, host),
  );
  if (!dependsOnLinks(traced)) known.traced = traced;
  return traced;
}

/** Whether the result could change with the promises that the rejection came through. */
function dependsOnLinks({ verdict, thrown }: Traced): boolean {
  const isPlainDrop = !!verdict.site && !verdict.dependency && !verdict.droppedAt && !verdict.returnedAt;
  return !isPlainDrop || !thrown.length;
}

function trace(rejection: Rejection, errorStack: RawFrame[], host: Host): Traced {
  const { stack = [], truncated, through = [], isThroughCut } = rejection;
  const places = placesOf(stack, host);
  const thrown = placesOf(errorStack, host);
  // Code that nests deeply enough overflows the stack.
  const verdict = stack.length
    ? (attempt(() => judge(rejection, places, thrown, host)) ?? noSiteBecause(FAILED))
    : NO_SITE;
  const traces = errorTracesOf(thrown);
  const needsHistory = !traces.thrown.length;

  const notes = new Set(places.flatMap(({ script }) => script?.note ?? []));
  if (verdict.pattern === 'in-dependency' && !verdict.calledFrom) notes.add(truncated ? CALL_TOO_DEEP : NO_CALL);
  if (needsHistory && isThroughCut) notes.add(HISTORY_CUT);
  return {
    ...traces,
    verdict,
    isMapped: places.some(({ script }) => script?.map),
    // Node rejects its own promises, so the line that asked for one, as `writer.closed` does, did not reject it.
    beginsInRuntime: !!through[0]?.find(({ file }) => file)?.file.startsWith('node:'),
    made: framesOf(places),
    createdBy: places[0]?.raw.file ? undefined : places[0]?.raw.functionName?.replace(/^Function\./, 'Promise.'),
    history: needsHistory ? attempt(() => historyOf(through, host)) : undefined,
    notes: [...notes],
  };
}

function judge(rejection: Rejection, places: Place[], thrown: Place[], host: Host): Verdict {
  const { parent = {}, through = [], inferred } = rejection;
  const trail = trailOf(places, rejection.truncated, rejection.property);
  const earlier = through.slice(0, -1).map((stack) => trailOf(placesOf(stack, host)));
  const evidence: Evidence = { places, trail, earlier, thrown };
  const drop = chooseSite(evidence);
  if (!isDrop(drop)) return verdictWithoutSite(drop);

  const isPackagesOwn = drop.circumstance === 'cause' || drop.step.place.owner === 'package';
  // The application's call into a package may be on this stack, on that of an earlier step, or on the error's.
  const stacksWithCaller = isPackagesOwn
    ? [places, ...(rejection.earlier ?? []).map((stack) => placesOf(stack, host)), thrown]
    : [places.slice(places.findIndex(({ raw }) => raw === drop.dropper?.place.raw))];
  const chosen = { ...drop, inferred: drop.inferred || inferred };
  const verdict = verdictOnSite(describeSite(chosen, parent), chosen, callerOf(stacksWithCaller), host);
  if (verdict.dependency && !verdict.calledFrom) return withFunctionBefore(verdict, rejection.awaited ?? [], host);
  return verdict.site ? withReturnPastCatch(verdict, [...earlier, trail]) : verdict;
}

function verdictWithoutSite({ why, candidates = [] }: NoSite): Verdict {
  const sites = candidates.map((one) => describeSite(one).place);
  const dropper = candidates[0]?.dropper;
  return {
    ...noSiteBecause(why),
    ...(sites.length && { candidates: framesOf(sites.filter(isAppCode)) }),
    ...(dropper && { droppedAt: describeSite({ kind: 'call', step: dropper }).place.frame }),
  };
}

/** The application's call into the package, which may have been some async steps ago. */
function callerOf(stacks: Place[][]): Frame | undefined {
  const intoPackage = stacks.filter(
    (places) => places.find(({ owner }) => owner === 'package' || owner === 'app')?.owner === 'package',
  );
  return intoPackage.flat().find(isAppCode)?.frame;
}

/** No call of the application's led to the package's drop, but the end of one of its async functions may have. */
function withFunctionBefore(verdict: Verdict, awaited: RawFrame[][], host: Host): Verdict {
  const step = awaited
    .map((stack) => stepsOf(trailOf(placesOf(stack, host)))[0])
    .findLast((maker) => maker?.isAsync && isAppCode(maker.place));
  if (!step) return verdict;
  return { ...verdict, calledFrom: describeSite({ kind: 'function', step }).place.frame, note: AFTER_FUNCTION };
}

function withReturnPastCatch(verdict: Verdict, trails: Trail[]): Verdict {
  const step = returnPastCatch(trails);
  if (!step?.fate?.at) return verdict;
  const { frame } = movePlace(step.place, step.fate.at.start);
  const fix = isAsync(step.fn) ? 'Write "return await" there.' : 'Make that function async, and write "return await".';
  const advice = `${verdict.advice} The rejection also passed a catch, because line ${frame.line} returns its promise from inside the try. ${fix}`;
  return { ...verdict, advice, returnedAt: frame };
}
