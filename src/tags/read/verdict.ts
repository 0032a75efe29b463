// What the tags say of an unhandled rejection.
import { ADVICE_ON_CANDIDATES, adviceOn } from '../../analysis/advice';
import { NO_SITE, verdictOnUnmappedCall, type Verdict } from '../../report/assemble';
import { USE_HOOKS } from './explain';
import { distinctFrames } from '../../source/frames';
import { decodeTag, type Tag } from '../format';
import type { Platform, Records } from './runtime';
import { findCulprit } from './suspects';

const GENERATED =
  'This file had no source map when it was tagged. If a tool built it, this position is in generated code.';
const MAY_BE_NONE = `A package may also have dropped a promise of its own, which tags cannot see. ${USE_HOOKS}`;

/** Call it once for each rejection. Gives nothing when no tagged code had a part in it. */
export function verdictFromTags(
  reason: unknown,
  promise: unknown,
  records: Records,
  platform: Platform,
): Verdict | undefined {
  const mark = records.markOn(promise);
  if (mark) return verdictOn(decodeTag(mark), false);

  // Untagged code dropped it, so the site is the function whose failure that code got.
  const { culprit, isCertain, candidates } = findCulprit(reason, records, platform);
  if (!culprit) {
    const sites = distinctFrames(candidates.flatMap(({ tag }) => decodeTag(tag)?.site ?? []));
    if (!sites.length) return;
    return { ...NO_SITE, candidates: sites, inferred: true, advice: ADVICE_ON_CANDIDATES, note: MAY_BE_NONE };
  }
  // One failure made one promise, so it explains one report.
  culprit.count--;
  if (culprit.handed) records.handed.remove(culprit.handed);
  const tag = decodeTag(culprit.tag);
  const isPassedOn = culprit.handed && tag?.mistake === 'ignoredCallback';
  return verdictOn(isPassedOn ? { ...tag, mistake: 'failsCaller' } : tag, !isCertain);
}

function verdictOn(tag: Tag | undefined, inferred: boolean): Verdict | undefined {
  if (!tag) return;
  if (tag.mistake === 'unmapped') return verdictOnUnmappedCall(tag.site);
  if (tag.mistake === 'leftUnseen') return { ...NO_SITE, ...adviceOn(tag), candidates: [tag.site], note: USE_HOOKS };
  return { site: tag.site, inferred, ...adviceOn(tag), ...(tag.isGenerated && { note: GENERATED }) };
}
