// The part of a report that names the line: it depends on stacks alone, so it can be reused.
import type { Drop } from '../analysis/site/drop';
import type { Host } from '../source/host';
import { isAppCode, packageAt, type Place } from '../source/place';
import type { Frame } from './report';
import { baselineKeyAt } from '../analysis/key';
import { adviceOn } from '../analysis/advice';
import { NO_SITE, noSiteBecause, verdictOnUnmappedCall, type Verdict } from './assemble';
import { codeFrame } from '../source/code-frame';
import { describeSite, type Site } from '../analysis/describe';

const IN_GENERATED_CODE =
  'The source map gives the drop to code that a tool wrote. Build without minifying to find the line.';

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
