// The part of a report that names the line: it depends on stacks alone, so it can be reused.
import type { Drop } from '../analysis/site/drop';
import type { Host } from '../source/host';
import { isAppCode, packageAt, placeOf, type Place } from '../source/place';
import type { Script } from '../source/script';
import { fitsSource } from '../analysis/fit';
import type { Frame } from './report';
import { baselineKeyAt } from '../analysis/key';
import { adviceOn } from '../analysis/advice';
import { NO_SITE, noSiteBecause, verdictOnUnmappedCall, type Verdict } from './assemble';
import { codeFrame } from '../source/code-frame';
import { describeSite, type Site } from '../analysis/describe';

const IN_GENERATED_CODE =
  'The source map gives the drop to code that a tool wrote. Build without minifying to find the line.';
const NOT_AS_SAVED =
  'This position is in compiled code, which has no source map. Turn on source maps in your compiler.';
const MAP_DOES_NOT_FIT =
  'This position is in compiled code, because its source map does not fit the source. Build again.';

export function verdictOnSite(site: Site, drop: Drop, calledFrom: Frame | undefined, host: Host): Verdict {
  const { place } = site;
  if (place.owner !== drop.step.place.owner && !isAppCode(place)) return noSiteBecause(IN_GENERATED_CODE);
  const diagnosis = site.diagnosis();
  if (diagnosis.mistake === 'unmapped') return verdictOnUnmappedCall(place.frame);
  const { dropper } = drop;
  const droppedAt =
    dropper?.place.owner === 'package' && describeSite({ kind: dropper.call ? 'call' : 'function', step: dropper });
  return {
    ...verdictAt(place, calledFrom, host),
    key: site.key(host.portableName(place.frame.file)),
    ...adviceOn(diagnosis),
    ...(droppedAt && { droppedAt: droppedAt.place.frame }),
    ...(droppedAt && calledFrom && { calledFrom }),
    inferred: !!drop.inferred,
  };
}

export function verdictAt(place: Place, calledFrom: Frame | undefined, host: Host): Verdict {
  const { frame, script, owner } = place;
  const source = place.source ?? host.readSource?.(frame.file);
  const shown = fitsSource(place, source)
    ? { site: frame, codeFrame: source && codeFrame(withMargins(source, script), frame) }
    : inCompiledCode(place);
  return {
    ...NO_SITE,
    ...shown,
    key: baselineKeyAt(place, host.portableName(frame.file)),
    ...(owner === 'package' && { pattern: 'in-dependency', dependency: packageAt(place), calledFrom }),
  };
}

/** A script in a page starts part of the way down it. */
function withMargins(source: string, script: Script | undefined): string {
  if (source !== script?.text || script.shownColumn) return source;
  const { lineShift = 0, columnShift = 0 } = script;
  return '\n'.repeat(Math.max(0, lineShift)) + ' '.repeat(Math.max(0, columnShift)) + source;
}

function inCompiledCode({ raw, frame, script }: Place): Pick<Verdict, 'site' | 'note'> {
  if (!script?.map) return { site: frame, note: NOT_AS_SAVED };
  return { site: placeOf(raw, { ...script, map: undefined }).frame, note: MAP_DOES_NOT_FIT };
}
