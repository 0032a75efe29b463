// Turns a rejection event into a report: fetches first, then runs the core.
import { ADVICE_ON_CANDIDATES } from '../../src/analysis/advice';
import { NO_SITE } from '../../src/report/assemble';
import { explain, type Rejection } from '../../src/report/explain';
import { distinctFrames, isSamePosition } from '../../src/source/frames';
import { stackKeptByLibrary, untracedLibraryNote } from '../../src/source/library';
import type { RawFrame } from '../../src/source/stack';
import type { Report } from '../../src/report/report';
import { NativePromise, outcomesOf } from './capture/native';
import { originOf, type Origin } from './capture/records';
import { capturing } from './capture/stack';
import type { Evidence } from '../infer/evidence';
import { possibleCauses } from '../infer/causes';
import { infer } from '../infer/infer';
import { framesIn, readCaptured } from '../sources/own-code';
import { host, loadScripts, parseTrailAhead } from '../sources/host';
import { beginSlice } from '../sources/slices';
import { withoutZoneFrames } from './capture/zone-promises';
import { isZonesClass } from './zone';
import { peek } from '../../src/runtime/attempt';
import { chainFrom } from '../../src/runtime/chain';

const UNSEEN =
  'Browsers do not show the promise of an async function or of import(), and nothing else showed who dropped this one. ' +
  'Tags would find the line: add your bundler’s plugin, or run trace-dangling --write-tags on the build.';
const UNSEEN_IN_ZONE =
  'zone.js made this promise with no call of yours on the stack, or before it could be traced. Load the tracer straight after zone.js.';

/** `hidden` says why the promise cannot have been seen. */
export async function reportOn(event: Rejection, evidence: Evidence, hidden?: string): Promise<Report> {
  const { reason, promise, tagged } = event;
  const origin = originOf(Object(promise));
  const captured = origin.stack ? readCaptured(origin.stack).frames : stackKeptByLibrary(promise, host);
  const frames = origin.isOfZone ? withoutZoneFrames(captured) : captured;
  const stack = frames.slice(0, capturing.depth);
  const rejection = { ...event, stack, property: origin.property, truncated: captured.length >= capturing.depth };
  beginSlice();
  await loadScripts([...stack, ...framesIn(reason)]);
  await parseTrailAhead(stack);

  if (stack.length) return reportOnRecorded(rejection, origin, evidence);
  if (tagged) return explain(rejection, host);
  if (hidden || !(promise instanceof NativePromise)) {
    return explain({ ...rejection, notes: [hidden ?? whyNotNative(promise)] }, host);
  }
  return reportOnInferred(rejection, evidence);
}

function whyNotNative(promise: unknown): string {
  return isZonesClass(peek(promise, 'constructor')) ? UNSEEN_IN_ZONE : untracedLibraryNote(promise);
}

async function reportOnRecorded(rejection: Rejection, origin: Origin, evidence: Evidence): Promise<Report> {
  const { reason, stack = [] } = rejection;
  const ancestors = chainFrom(origin.parent, (promise) => originOf(promise).parent).reverse();
  const outcomes = await outcomesOf(ancestors, reason);
  const parent = origin.parent && {
    rejected: outcomes.get(origin.parent) === 'failed',
    forked: originOf(origin.parent).branches > 1,
  };
  const earlier = ancestors
    .filter((ancestor) => outcomes.get(ancestor) === 'failed')
    .map((ancestor) => readCaptured(originOf(ancestor).stack).frames);
  await loadScripts(earlier.flat());
  for (const one of earlier) await parseTrailAhead(one);
  const report = explain({ ...rejection, parent, through: [...earlier, stack] }, host);
  if (report.site && report.pattern !== 'in-dependency') return report;

  // A package's or a helper's promise may have failed only because an async function of the application's did.
  const { through } = await infer(reason, evidence);
  const reports = reportsThrough({ ...rejection, parent }, earlier, through);
  const withoutSite = { ...report, ...NO_SITE, site: undefined, codeFrame: undefined, droppedAt: report.site };
  return onlyOneOf(reports, withoutSite) ?? reports[0] ?? report;
}

async function reportOnInferred(rejection: Rejection, evidence: Evidence): Promise<Report> {
  const { suspects, through, blindWaiters } = await infer(rejection.reason, evidence);
  const reports = suspects.flatMap(({ stack }) => {
    const found = reportsThrough({ ...rejection, stack, truncated: false, inferred: true }, [], through);
    // What a package's function waited for unseen may have been the application's, whose line would then be the site.
    const isBlind = blindWaiters.some(({ fn }) => isSamePosition(fn.entry, stack[0]));
    return isBlind ? found.filter(({ pattern }) => pattern !== 'in-dependency') : found;
  });
  const withoutSite = explain({ ...rejection, through, notes: [UNSEEN] }, host);
  return onlyOneOf(reports, withoutSite) ?? withoutSite;
}

/**
 * The reports that may be right. The promise is known to have failed with the `linked` ones. The `others` failed
 * with the same reason, and may have had no part in it.
 */
function reportsThrough(rejection: Rejection, linked: RawFrame[][], others: RawFrame[][]): Report[] {
  const { stack = [] } = rejection;
  const explainWith = (stacks: RawFrame[][]) => explain({ ...rejection, through: [...linked, ...stacks, stack] }, host);
  const report = explainWith(others);
  if (!report.droppedAt || report.pattern === 'in-dependency') return [report];
  const causes = possibleCauses(stack, others);
  return causes.length ? causes.map((cause) => explainWith([cause])) : [explainWith([])];
}

/** The report when all name one line, and a list of candidates when they differ. */
function onlyOneOf(reports: Report[], withoutSite: Report): Report | undefined {
  const located = reports.filter(({ site, calledFrom }) => site ?? calledFrom);
  const candidates = distinctFrames(located.flatMap(({ site, calledFrom }) => site ?? calledFrom ?? []));
  if (candidates.length <= 1) return located[0];
  return { ...withoutSite, candidates, inferred: true, advice: ADVICE_ON_CANDIDATES, notes: [UNSEEN] };
}
