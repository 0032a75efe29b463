// What an adapter tells of its runner's tests. Evidence is kept as it comes, and reported only once a test has failed
// for good, so that a retry which passes prints nothing.
import type { Found } from '../../../src/hangs/hang';
import { quoted } from '../../../src/report/deliver/text';
import { attempt, peek } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import type { Test } from '../../../src/hangs/scope';
import type { RawFrame } from '../../../src/source/stack';
import { now } from '../../platform/clock';
import { program } from '../../platform/program';
import { job } from '../capture/job';
import { reporter } from '../deliver/outlet';
import { noteTestsHere } from '../deliver/picture-file';
import { isNew } from '../hangs/deliver';
import { isWithin, markShared, runningTests, startContext } from '../scopes/context';
import { namesIn } from '../scopes/names';
import { startOfFunction } from '../sources/function-start';
import { analysis } from '../sources/load-analysis';
import { kept } from '../waits/kept';
import { ageWhere } from '../waits/pending';
import { sceneNow, trackWaits } from '../waits/scene';
import { followLeftOvers, reportLeftOvers } from './left-overs';

/** The part of a test that timed out: its body, or a hook. */
export interface Step {
  /** Matches the frame of the runner's that waits for what the function returned. */
  isRunnersWait(frame: RawFrame): boolean;
  hook?: string;
  /** The function, if it takes a `done` callback. */
  takingDone?: unknown;
  /** The test's `globalThis`, if it has one of its own. */
  global?: object;
  /** The runner gave up because nothing was left to run. */
  hasRunDry?: boolean;
}

interface Evidence {
  /** The id of the first promise that a timeout has not yet accounted for. */
  since: number;
  /** It is absent until the test has timed out. */
  hangs?: Found[];
}

const evidence = new WeakMap<Test, Evidence>();
let stopFollowing: Undo | undefined;
let latest: Test | undefined;
let lastEnd: number | undefined;

/** A runner was found, so scopes and waits are needed from now on. */
export function expectTests(): void {
  startContext();
  if (!stopFollowing) noteTestsHere();
  stopFollowing ??= undoAll([trackWaits(), followLeftOvers()]);
}

export function forgetTests(): void {
  stopFollowing?.();
  stopFollowing = undefined;
}

export function hasRunner(): boolean {
  return !!stopFollowing;
}

/** It is 0 while a test runs, and before any has. */
export function secondsSinceTests(): number {
  return runningTests.size || lastEnd === undefined ? 0 : now() - lastEnd;
}

/** `titles` are those of its suites, and then its own. */
export function beginTest(titles: string[], file: string | undefined, parent?: Test): Test {
  const test: Test = { name: titles.filter(Boolean).join(' > '), file, parent, isOver: false, isHook: false };
  evidence.set(test, { since: job.nextId });
  test.followsAnother = !!latest;
  markShared(latest);
  if ([...runningTests].some((other) => !isWithin(test, other))) markShared(test);
  runningTests.add((latest = test));
  return test;
}

/** A hook that runs once for a whole suite stands in for a test. */
export function beginSuiteHook(titles: string[], type: string, file: string | undefined): Test {
  return Object.assign(beginTest([...titles, `${type} hook`], file), { isHook: true });
}

export function noteTimeout(test: Test, { isRunnersWait, hook, takingDone, global = program, hasRunDry }: Step): void {
  const known = evidence.get(test);
  if (!known) return;
  const subject = test.isHook
    ? quoted(test.name)
    : `${hook ? `The ${hook} hook of the` : 'The'} test ${quoted(test.name)}`;
  const hangs = attempt(() =>
    analysis().explainTimeout(sceneNow({ isUrgent: true, hasRunDry }), {
      test,
      description: `${subject} ${hasRunDry ? 'was still waiting when nothing was left to run' : 'timed out'}.`,
      since: known.since,
      isRunnersWait,
      takesDone: !!takingDone,
      testFunction: startOfFunction(takingDone),
      hasFakeTimers: hasFakeTimers(global),
    }),
  );
  known.hangs = [...(known.hangs ?? []), ...(hangs ?? [])];
  known.since = job.nextId;
}

/** The test has failed, and will not be tried again. Nothing is reported twice. */
export function explainFailure(test: Test): void {
  const known = evidence.get(test);
  if (!known) return;
  const hangs = known.hangs ?? attempt(() => lostRacesOf(test)) ?? [];
  known.hangs = [];
  // Each try may have been stuck on the same line.
  const distinct = new Map(hangs.filter(isNew).map(({ report }) => [report.description + report.fingerprint, report]));
  // The report names the test that took a lock, and otherwise the one that failed.
  for (const report of distinct.values())
    reporter.deliver(report.pattern === 'not-released' ? report : { ...report, ...namesIn({ test }) });
  attempt(() => reportLeftOvers(test));
}

export function endTest(test: Test): void {
  test.isOver = true;
  if (!runningTests.delete(test)) return;
  test.endedAt = job.nextId;
  lastEnd = now();
}

function lostRacesOf(test: Test): Found[] {
  ageWhere(({ scope }) => scope?.test === test);
  const hasRace = [...kept].some(
    ({ scope, reading }) => scope?.test === test && reading.frames[1]?.functionName?.endsWith('race'),
  );
  const description = `The test ${quoted(test.name)} failed, and a member of its last Promise.race() was still pending.`;
  return hasRace ? analysis().explainLostRace(sceneNow({ isUrgent: true }), test, description) : [];
}

/** Jest, Vitest and Sinon put their clock on the function. Jest's older fakes are mocks, and those of node:test are bound. */
function hasFakeTimers(global: object): boolean {
  const fake = peek(global, 'setTimeout');
  return !!peek(fake, 'clock') || !!peek(fake, '_isMockFunction') || /^bound #?create/.test(String(peek(fake, 'name')));
}
