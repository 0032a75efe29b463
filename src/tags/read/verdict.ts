// What the tags say of an unhandled rejection.
import { adviceOn, ADVICE_ON_CANDIDATES } from '../../analysis/advice';
import { NO_SITE, verdictOnUnmappedCall, type Verdict } from '../../report/assemble';
import { distinctFrames } from '../../source/frames';
import { failuresWith, useUpFailure } from './failures';
import { decodeTag, Role } from '../format';
import { stampOn } from './stamps';

/** Call it once for each rejection. Nothing when no tagged code had a part in it. */
export function verdictFromTags(reason: unknown, promise: unknown): Verdict | undefined {
  const stamp = stampOn(promise);
  if (stamp) return verdictOn(stamp, false);

  // Untagged code dropped it, so the site is the function whose failure that code got.
  const failures = failuresWith(reason);
  const ignored = failures.findLast(([role]) => role === Role.ignoredFails);
  const handler = failures.find(([role]) => role === Role.handlerFails);
  const [last] = failures;
  if (!last) return;
  if (!ignored && handler && handler !== last) {
    // The later one may have been waiting for the handler, or only for the same thing.
    const candidates = distinctFrames([last, handler].flatMap((tag) => decodeTag(tag)?.site ?? []));
    return { ...NO_SITE, candidates, inferred: true, advice: ADVICE_ON_CANDIDATES };
  }
  useUpFailure(reason, ignored ?? last);
  const isOnlyHandler = failures.every((tag) => (tag === last) === (tag[0] === Role.handlerFails));
  return verdictOn(ignored ?? last, !ignored && !isOnlyHandler);
}

function verdictOn(text: string, inferred: boolean): Verdict | undefined {
  const tag = decodeTag(text);
  if (tag?.mistake === 'unmapped') return verdictOnUnmappedCall(tag.site);
  return tag && { site: tag.site, inferred, ...adviceOn(tag) };
}
