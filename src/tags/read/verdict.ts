// What the tags say of an unhandled rejection.
import { ADVICE_ON_CANDIDATES, adviceOn } from '../../analysis/advice';
import { NO_SITE, verdictOnUnmappedCall, type Verdict } from '../../report/assemble';
import { USE_HOOKS } from './explain';
import { distinctFrames } from '../../source/frames';
import { decodeTag, Role, type Tag } from '../format';
import { dropInPackage, throwerCalledBy, mayBeCause, verdictOnPackage, type PackageDrop } from './packages';
import type { Platform, Records } from './runtime';
import { findCulprit, isLikelyToHaveFailed, type Suspect } from './suspects';

const GENERATED =
  'This file had no source map when it was tagged. If a tool built it, this position is in generated code.';
const MAY_BE_NONE = `A package without tags may also have dropped a promise of its own. ${USE_HOOKS}`;
const THROWN_INTO_PACKAGE =
  'A package called your function, which made this error, and then dropped the promise that failed with it. If the function threw, catch errors inside it.';

/** Call it once for each rejection. Gives nothing when no tagged code had a part in it. */
export function verdictFromTags(
  reason: unknown,
  promise: unknown,
  records: Records,
  platform: Platform,
): Verdict | undefined {
  const marks = records.marksOn(promise);
  const mark = decodeTag(marks.app);
  const drop = dropInPackage(marks, () => platform.stackOfReason(reason));
  if (mark && mark.role !== Role.returned) return verdictOn(mark, false);
  if (drop?.tag.mistake === 'abandonedByPackage') return verdictOnPackage(drop);
  if (mark) return verdictOn(mark, false, mark.mistake === 'ignoredCallback' ? drop : undefined);

  // The application did not drop it, so the site is the function of its own whose failure someone else got.
  const { culprit, isCertain, candidates } = findCulprit(
    reason,
    records.failures.with(reason),
    records.handed.recent(),
    platform,
  );
  if (culprit && (!drop || mayBeCause(culprit, drop, records.failuresInPackages.with(reason)))) {
    return verdictOn(tagOfCulprit(culprit, reason, records, drop), !isCertain, drop);
  }
  if (candidates.some(isLikelyToHaveFailed)) return verdictOnCandidates(candidates, drop);
  if (drop) return verdictOnThrow(drop) ?? verdictOnPackage(drop);
  const unmarked = marks.inPackage ? undefined : verdictOnPackagesFunction(reason, records, platform);
  return unmarked?.site ? unmarked : (verdictOnCandidates(candidates) ?? verdictOn(decodeTag(marks.inPackage), false));
}

/** One failure made one promise, so it explains one report and is then used up. */
function tagOfCulprit(culprit: Suspect, reason: unknown, records: Records, drop?: PackageDrop): Tag | undefined {
  culprit.count--;
  if (culprit.handed) records.handed.remove(culprit.handed);
  const tag = decodeTag(culprit.tag);
  const isPassedOn = tag?.mistake === 'failsCaller' || (culprit.handed && tag?.mistake === 'ignoredCallback');
  if (!tag || !isPassedOn) return tag;
  if (!drop) return { ...tag, mistake: 'failsCaller' };
  const wasAwaited = records.failuresInPackages.with(reason).some(({ began = 0 }) => began < (culprit.began ?? 0));
  const isOtherPromise = drop.made.maker || culprit.handed || wasAwaited;
  return { ...tag, mistake: isOtherPromise ? 'failsPackage' : 'ignoredCallback' };
}

/** `setTimeout(async () => {})` in a package. */
function verdictOnPackagesFunction(reason: unknown, records: Records, platform: Platform): Verdict | undefined {
  const { culprit, isCertain } = findCulprit(reason, records.failuresInPackages.with(reason), [], platform);
  const tag = culprit && tagOfCulprit(culprit, reason, records);
  if (!tag || tag.mistake === 'leftUnseen') return;
  return { ...verdictOnPackage({ tag, made: tag, thrown: platform.stackOfReason(reason) }), inferred: !isCertain };
}

/** Hooks would name the function that threw. No tag is on a plain function's `throw`, so its line is a candidate. */
function verdictOnThrow(drop: PackageDrop): Verdict | undefined {
  const thrower = throwerCalledBy(drop);
  return thrower && { ...NO_SITE, candidates: [thrower], droppedAt: drop.tag.site, advice: THROWN_INTO_PACKAGE };
}

function verdictOnCandidates(candidates: Suspect[], drop?: PackageDrop): Verdict | undefined {
  const sites = distinctFrames(candidates.flatMap(({ tag }) => decodeTag(tag)?.site ?? []));
  if (!sites.length) return;
  const rest = drop ? { droppedAt: drop.tag.site, note: USE_HOOKS } : { note: MAY_BE_NONE };
  return { ...NO_SITE, candidates: sites, inferred: true, advice: ADVICE_ON_CANDIDATES, ...rest };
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
