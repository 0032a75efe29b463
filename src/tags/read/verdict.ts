// What the tags say of an unhandled rejection.
import { ADVICE_ON_CANDIDATES, adviceOn } from '../../analysis/advice';
import { NO_SITE, verdictOnUnmappedCall, type Verdict } from '../../report/assemble';
import { USE_HOOKS } from './explain';
import { firstResult } from '../../runtime/search';
import { distinctFrames, isSamePosition, type Frame } from '../../source/frames';
import { decodeTag, Role, type Tag } from '../format';
import { dropInPackage, throwerCalledBy, mayBeCause, verdictOnPackage, type PackageDrop } from './packages';
import type { Platform, Records } from './runtime';
import { findCulprit, isLikelyToHaveFailed, type Suspect, type Suspicion } from './suspects';
import { TIMER_OR_EVENT } from './untagged';

const GENERATED =
  'This file had no source map when it was tagged. If a tool built it, this position is in generated code.';
const MAY_BE_NONE = `A package without tags may also have dropped a promise of its own. ${USE_HOOKS}`;
const THROWN_INTO_PACKAGE =
  'A package called your function, which made this error, and then dropped the promise that failed with it. If the function threw, catch errors inside it.';

/** What the runtime knows of one rejection. */
interface Evidence {
  reason: unknown;
  promise: unknown;
  records: Records;
  platform: Platform;
  /** The application's mark on the promise, and a package's. */
  mark?: Tag;
  inPackage?: Tag;
  drop?: PackageDrop;
}

type Rule<Facts> = (evidence: Facts) => Verdict | undefined | false;

/** The first of these that gives anything is the verdict. They need only the marks on the promise. */
const BY_MARKS: Rule<Evidence>[] = [
  applicationsCall, //   save();
  packagesOwnFault, //   results[key] = run(key), in a package, where a later key throws
  loopOverPlainFunction, // rows.forEach(save), where save returns a promise
  applicationsReturn, // emitter.on('row', () => save())
];

/** The same when the application did not drop it. These also look at the functions that failed with the reason. */
const BY_FAILURES: Rule<Evidence & Suspicion>[] = [
  loopOverAsyncFunction, // rows.forEach(save), where save is async
  failedCallback, //   router.get('/', async () => {})
  likelyCallbacks, //  the same, where several have failed
  throwingCallback, // cli.action(() => { throw error; })
  packagesCall, //     flush(), in a package
  packagesFunction, // setTimeout(flush), in a package
  otherCallbacks, //   any plain function that lately gave a promise to a package
  leftPackage, //      get ready() { return this.#ready; }, in a package
];

/** Call it once for each rejection. Gives nothing when no tagged code had a part in it. */
export function verdictFromTags(
  reason: unknown,
  promise: unknown,
  records: Records,
  platform: Platform,
): Verdict | undefined {
  const marks = records.marksOn(promise);
  const failures = records.failures.with(reason);
  const handed = records.handed.recent();
  const hasFailures = failures.length > 0 || records.failuresInPackages.with(reason).length > 0;
  if (!marks.app && !marks.inPackage && !hasFailures && !handed.length) return;
  const drop = dropInPackage(marks, () => platform.stackOfReason(reason));
  const evidence = {
    reason,
    promise,
    records,
    platform,
    drop,
    mark: decodeTag(marks.app),
    inPackage: decodeTag(marks.inPackage),
  };
  const suspect = () => findCulprit(reason, failures, handed, platform);
  return firstResult(BY_MARKS, evidence) ?? firstResult(BY_FAILURES, { ...evidence, ...suspect() });
}

function applicationsCall({ mark }: Evidence): Verdict | undefined | false {
  return mark?.role !== Role.returned && verdictOn(mark, false);
}

/** The package meant to handle the promise, so it does not matter whose function failed. */
function packagesOwnFault({ drop }: Evidence): Verdict | false {
  const mistake = drop?.tag.mistake;
  return (
    !!drop && (mistake === 'abandonedByPackage' || mistake === 'resolvedTooLateByPackage') && verdictOnPackage(drop)
  );
}

function loopOverPlainFunction({ mark, inPackage, promise, records }: Evidence): Verdict | undefined {
  if (mark?.mistake !== 'ignoredCallback' || inPackage || TIMER_OR_EVENT.test(mark.name ?? '')) return;
  const isHandler = records.handed.recent().some(({ tag }) => isSamePosition(mark.site, decodeTag(tag)?.site));
  return verdictOnLoop(records.returnedAt(promise), mark, isHandler, records);
}

function loopOverAsyncFunction({ culprit, drop, records }: Evidence & Suspicion): Verdict | undefined {
  const tag = culprit && decodeTag(culprit.tag);
  // A timer or an emitter called such a function, though the loop may have set that off.
  if (!culprit || !tag || drop || tag.role === Role.ignoredFails || tag.role === Role.subscriberFails) return;
  const verdict = verdictOnLoop(culprit.began, tag, tag.role === Role.handlerFails, records);
  if (verdict) useUp(culprit, records);
  return verdict;
}

/** `callee` ran at the count `began`. If a loop was running then, it called `callee`, unless a package did so for it. */
function verdictOnLoop(
  began: number | undefined,
  callee: Tag,
  isHandler: boolean,
  { loops }: Records,
): Verdict | undefined {
  if (began === undefined) return;
  const loop = loops.around(began);
  if (loop && !isHandler) return verdictOn(decodeTag(loop), true);
  const sites = (loop ? [loop] : loops.forgottenAround(began)).flatMap((tag) => decodeTag(tag)?.site ?? []);
  return sites.length ? verdictOnSites([...sites, callee.site], { note: USE_HOOKS }) : undefined;
}

function applicationsReturn({ mark, drop }: Evidence): Verdict | undefined {
  return verdictOn(mark, false, mark?.mistake === 'ignoredCallback' ? drop : undefined);
}

function failedCallback({ culprit, isCertain, drop, records, reason }: Evidence & Suspicion): Verdict | undefined {
  if (!culprit || (drop && !mayBeCause(culprit, drop, records.failuresInPackages.with(reason)))) return;
  return verdictOn(useUp(culprit, records), !isCertain, drop);
}

function likelyCallbacks({ candidates, drop }: Evidence & Suspicion): Verdict | undefined | false {
  return candidates.some(isLikelyToHaveFailed) && verdictOnCandidates(candidates, drop);
}

/** Hooks would name the function that threw. No tag is on a plain function's `throw`, so its line is a candidate. */
function throwingCallback({ drop }: Evidence): Verdict | undefined {
  const thrower = drop && throwerCalledBy(drop);
  return thrower && { ...NO_SITE, candidates: [thrower], droppedAt: drop.tag.site, advice: THROWN_INTO_PACKAGE };
}

function packagesCall({ drop }: Evidence): Verdict | undefined {
  return drop && verdictOnPackage(drop);
}

function packagesFunction({ inPackage, reason, records, platform }: Evidence): Verdict | undefined {
  if (inPackage) return;
  const { culprit, isCertain } = findCulprit(reason, records.failuresInPackages.with(reason), [], platform);
  const tag = culprit && useUp(culprit, records);
  if (!tag || tag.mistake === 'leftUnseen') return;
  return { ...verdictOnPackage({ tag, thrown: platform.stackOfReason(reason) }), inferred: !isCertain };
}

function otherCallbacks({ candidates }: Suspicion): Verdict | undefined {
  return verdictOnCandidates(candidates);
}

function leftPackage({ inPackage }: Evidence): Verdict | undefined {
  return verdictOn(inPackage, false);
}

/** One failure made one promise, so it explains only one report. */
function useUp(culprit: Suspect, records: Records): Tag | undefined {
  culprit.count--;
  if (culprit.handed) records.handed.remove(culprit.handed);
  return decodeTag(culprit.tag);
}

function verdictOnCandidates(candidates: Suspect[], drop?: PackageDrop): Verdict | undefined {
  const sites = distinctFrames(candidates.flatMap(({ tag }) => decodeTag(tag)?.site ?? []));
  if (!sites.length) return;
  const rest = drop ? { droppedAt: drop.tag.site, note: USE_HOOKS } : { note: MAY_BE_NONE };
  return verdictOnSites(sites, rest);
}

function verdictOnSites(candidates: Frame[], rest: Partial<Verdict>): Verdict {
  return { ...NO_SITE, candidates, inferred: true, advice: ADVICE_ON_CANDIDATES, ...rest };
}

function verdictOn(tag: Tag | undefined, inferred: boolean, drop?: PackageDrop): Verdict | undefined {
  if (!tag) return;
  if (tag.mistake === 'unmapped') return verdictOnUnmappedCall(tag.site);
  if (tag.mistake === 'leftUnseen') return { ...NO_SITE, ...adviceOn(tag), candidates: [tag.site], note: USE_HOOKS };
  return {
    site: tag.site,
    inferred,
    ...adviceOn({ ...tag, dependency: drop?.tag.dependency }),
    ...(drop && { droppedAt: drop.tag.site }),
    ...(tag.isGenerated && { note: GENERATED }),
  };
}
