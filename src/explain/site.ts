// The part of a report that names the line: it depends on the stack alone, so it can be reused.
import type { Drop } from '../locate/blame';
import { packageOf } from '../locate/owner';
import { isWritten, movePlace, type Host, type Place } from '../locate/place';
import { calleeOf, chainStart } from '../locate/syntax';
import type { Report } from '../report';
import { codeFrame } from './code-frame';
import { classify, type Parent } from './patterns';

export type Verdict = Pick<
  Report,
  'site' | 'inferred' | 'pattern' | 'advice' | 'codeFrame' | 'dependency' | 'calledFrom'
>;

export const NO_SITE: Verdict = { inferred: false, pattern: 'unknown', advice: 'The line at fault is unknown.' };

/** Whether the walk ended on a line that can be changed. */
export function isCulprit(drop?: Drop): drop is Drop {
  return !!drop && drop.fate?.outcome !== 'handled' && drop.place.owner !== 'runner';
}

export function verdictOnDrop(drop: Drop, places: Place[], parent: Parent, host: Host): Verdict {
  const verdict = verdictAt(siteOf(drop), places, host);
  return { ...verdict, ...classify(drop, parent, verdict.dependency), inferred: !!drop.inferred };
}

export function verdictAt(place: Place, places: Place[], host: Host): Verdict {
  const { frame, raw } = place;
  const source = place.source ?? host.readSource?.(frame.file);
  const dependency = place.owner === 'package' ? (packageOf(raw.file) ?? packageOf(frame.file)) : undefined;
  return {
    ...NO_SITE,
    site: frame,
    codeFrame: source && codeFrame(source, frame),
    ...(dependency && { pattern: 'in-dependency', dependency, calledFrom: places.find(isWritten)?.frame }),
  };
}

/** The callee's name or the function's first token, so that every engine gives the same column. */
export function siteOf({ place, call, callback }: Drop): Place {
  const first = call && chainStart(call);
  return movePlace(
    place,
    callback?.first ?? (call && (first?.op === 'new' && calleeOf(call) === first.following ? first : calleeOf(call))),
  );
}
