// The part of a report that names the line: it depends on stacks alone, so it can be reused.
import type { Drop } from '../analysis/site/drop';
import type { Host } from '../source/host';
import { isAppCode, movePlace, packageAt, type Place } from '../source/place';
import { placeOfCall, placeOfFunction } from '../source/original';
import type { Frame } from './report';
import { baselineKeyAt, baselineKey } from '../analysis/key';
import { adviceOn } from '../analysis/advice';
import { NO_SITE, noSiteBecause, verdictOnUnmappedCall, type Verdict } from './assemble';
import { codeFrame } from '../source/code-frame';
import { classify, type Parent } from '../analysis/patterns';
import { parentOf, type Node } from '../syntax/tree';

const IN_GENERATED_CODE =
  'The source map gives the drop to code that a tool wrote. Build without minifying to find the line.';

export function verdictOnDrop(
  drop: Drop,
  parent: Parent,
  calledFrom: Frame | undefined,
  host: Host,
  isFloating = false,
): Verdict {
  const site = siteOf(drop);
  if (site.owner !== drop.step.place.owner && !isAppCode(site)) return noSiteBecause(IN_GENERATED_CODE);
  const diagnosis = classify(drop, parent);
  if (diagnosis.mistake === 'unmapped') return verdictOnUnmappedCall(site.frame);
  const { dropper } = drop;
  const droppedAt =
    dropper?.place.owner === 'package' && siteOf({ kind: dropper.call ? 'call' : 'function', step: dropper });
  return {
    ...verdictAt(site, calledFrom, host),
    key: baselineKey(nodeOf(drop), drop.step.place, host.portableName(site.frame.file)),
    ...adviceOn({ ...diagnosis, isFloating }),
    ...(droppedAt && { droppedAt: droppedAt.frame }),
    ...(droppedAt && calledFrom && { calledFrom }),
    inferred: !!drop.inferred,
  };
}

export function verdictAt(place: Place, calledFrom: Frame | undefined, host: Host): Verdict {
  const { frame, script, owner } = place;
  const source = place.source ?? host.readSource?.(frame.file);
  // A script in a page starts part of the way down it.
  const above = source === script?.text ? '\n'.repeat(Math.max(0, script?.lineShift ?? 0)) : '';
  const before = source === script?.text ? ' '.repeat(Math.max(0, script?.columnShift ?? 0)) : '';
  return {
    ...NO_SITE,
    site: frame,
    key: baselineKeyAt(place, host.portableName(frame.file)),
    codeFrame: source && codeFrame(above + before + source, frame),
    ...(owner === 'package' && { pattern: 'in-dependency', dependency: packageAt(place), calledFrom }),
  };
}

export function nodeOf({ kind, step }: Pick<Drop, 'kind' | 'step'>): Node | undefined {
  return kind === 'call' ? step.call : step.fn;
}

/** The callee's name or the function's first token, so that every engine gives the same column. */
export function siteOf({ kind, step: { place, call, fn, body, fate } }: Pick<Drop, 'kind' | 'step'>): Place {
  if (kind === 'function') return fn ? placeOfFunction(place, fn, body) : place;
  const exit = fate?.obstacle === 'cleanUp' && fate.at && parentOf(fate.at);
  if (exit) return movePlace(place, exit.start);
  return call ? placeOfCall(place, call) : place;
}
