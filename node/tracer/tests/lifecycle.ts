// What an adapter tells of its runner's tests. Evidence is kept as it comes, and reported only once a test has failed
// for good, so that a retry which passes prints nothing.
import { quoted } from '../../../src/report/deliver/text';
import type { Timeout } from '../../../src/report/stuck';
import { attempt } from '../../../src/runtime/attempt';
import type { Undo } from '../../../src/runtime/patch';
import { context, startContext, type Test } from '../capture/context';
import { capturing } from '../capture/hooks';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';
import { trackWaits } from '../waits/tracking';
import { noticeLateWork, reportLeftOvers } from './left-overs';
import { namesOf } from './names';
import { timeoutOf, type Step } from './timeout';

interface Evidence {
  /** The id of the first wait that a timeout has not yet accounted for. */
  since: number;
  timeouts: Timeout[];
}

/** This many waits may outlive their tests. */
const MOST_SURVIVORS = 2000;

const evidence = new WeakMap<Test, Evidence>();
let stopWaits: Undo | undefined;
let lastEnd = 0;

/** A runner was found, so scopes and waits are needed from now on. */
export function expectTests(): void {
  if (stopWaits) return;
  stopWaits = trackWaits();
  if (capturing.waits) capturing.waits.onLateWork = noticeLateWork;
  startContext();
}

export function forgetTests(): void {
  stopWaits?.();
  stopWaits = undefined;
}

/** `titles` are those of its suites, and then its own. */
export function beginTest(titles: string[], file: string | undefined, parent?: Test): Test {
  const test: Test = { name: titles.filter(Boolean).join(' > '), file, parent, isOver: false, isHook: false };
  evidence.set(test, { since: capturing.waits?.count ?? 0, timeouts: [] });
  context.running.add(test);
  return test;
}

/** A hook that runs once for a whole suite stands in for a test. */
export function beginSuiteHook(titles: string[], type: string, file: string | undefined): Test {
  return Object.assign(beginTest([...titles, `${type} hook`], file), { isHook: true });
}

export function noteTimeout(test: Test, step: Step): void {
  const known = evidence.get(test);
  const { waits } = capturing;
  if (!known || !waits) return;
  const subject = test.isHook
    ? quoted(test.name)
    : `${step.hook ? `The ${step.hook} hook of the` : 'The'} test ${quoted(test.name)}`;
  const timeout = attempt(() => timeoutOf(test, step, waits, known.since, `${subject} ${step.ending ?? 'timed out'}.`));
  if (timeout) known.timeouts.push(timeout);
  known.since = waits.count;
}

/** The test has failed, and will not be tried again. Nothing is reported twice. */
export function explainFailure(test: Test): void {
  const timeouts = evidence.get(test)?.timeouts.splice(0) ?? [];
  const reports = timeouts.flatMap((timeout) => attempt(() => analysis().explainTimeout(timeout)) ?? []);
  // Each try may have been stuck on the same line.
  const distinct = new Map(reports.map((report) => [report.description + report.fingerprint, report]));
  for (const report of distinct.values()) reporter.deliver({ ...report, ...namesOf({ test }) });
  attempt(() => reportLeftOvers(test));
}

export function endTest(test: Test): void {
  test.isOver = true;
  if (!context.running.delete(test) || !capturing.waits) return;
  // What has outlasted a whole test may never settle, and must not keep that test's objects alive.
  if (!context.running.size) capturing.waits.release(lastEnd, MOST_SURVIVORS);
  lastEnd = evidence.get(test)?.since ?? 0;
}
