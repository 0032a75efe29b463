// Turns a rejection event into a report: fetches first, then runs the core.
import { ADVICE_ON_CANDIDATES } from '../../src/analysis/advice';
import { explain, type Rejection } from '../../src/report/explain';
import { distinctFrames } from '../../src/source/frames';
import { stackKeptByLibrary, untracedLibraryNote } from '../../src/source/library';
import type { Report } from '../../src/report/report';
import { NativePromise, outcomesOf } from './capture/native';
import { originOf, type Origin } from './capture/records';
import { capturing } from './capture/stack';
import type { Evidence } from '../infer/evidence';
import { infer } from '../infer/infer';
import { framesIn, readCaptured } from '../sources/own-code';
import { host, loadScripts } from '../sources/host';
import { chainFrom } from '../../src/runtime/chain';

const UNSEEN =
  'Browsers do not show the promise of an async function or of import(), and nothing else showed who dropped this one. ' +
  'Tags would find the line: add your bundler’s plugin, or run trace-dangling --write-tags on the build.';

/** `hidden` says why the promise cannot have been seen. */
export async function reportOn(event: Rejection, evidence: Evidence, hidden?: string): Promise<Report> {
  const { reason, promise, tagged } = event;
  const origin = originOf(Object(promise));
  const frames = origin.stack ? readCaptured(origin.stack).frames : stackKeptByLibrary(promise, host);
  const stack = frames.slice(0, capturing.depth);
  const rejection = { ...event, stack, property: origin.property, truncated: frames.length >= capturing.depth };
  await loadScripts([...stack, ...framesIn(reason)]);

  if (stack.length) return reportOnRecorded(rejection, origin, evidence);
  if (tagged) return explain(rejection, host);
  if (hidden || !(promise instanceof NativePromise)) {
    return explain({ ...rejection, notes: [hidden ?? untracedLibraryNote(promise)] }, host);
  }
  return reportOnInferred(rejection, evidence);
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
  const report = explain({ ...rejection, parent, through: [...earlier, stack] }, host);
  if (report.site && report.pattern !== 'in-dependency') return report;

  // A package's or a helper's promise may have failed only because an async function of the application's did.
  const { through } = await infer(reason, evidence);
  return explain({ ...rejection, parent, through: [...earlier, ...through, stack] }, host);
}

async function reportOnInferred(rejection: Rejection, evidence: Evidence): Promise<Report> {
  const { suspects, through } = await infer(rejection.reason, evidence);
  const reports = suspects
    .map(({ stack }) =>
      explain({ ...rejection, stack, truncated: false, inferred: true, through: [...through, stack] }, host),
    )
    .filter(({ site, calledFrom }) => site ?? calledFrom);
  const candidates = distinctFrames(reports.flatMap(({ site, calledFrom }) => site ?? calledFrom ?? []));
  if (candidates.length === 1) return reports[0] as Report;
  const report = explain({ ...rejection, through, notes: [UNSEEN] }, host);
  return candidates.length ? { ...report, candidates, inferred: true, advice: ADVICE_ON_CANDIDATES } : report;
}
