// Explains a test that timed out, or that failed against a timer of its own.
import { nameLines } from '../report/deliver/text';
import type { Test } from './scope';
import type { Host } from '../source/host';
import { ownerOf } from '../source/owner';
import { isAppCode, placesOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { isHttpClient, mayWaitForAnswer } from './clients';
import { explainDone, leadsToDone } from './done-callback';
import { endOf } from './ends';
import { explainerOf, merged, type Explainer } from './explain';
import { chainsFrom, topsOf, type Chain } from './graph';
import { explainUnanswered } from './handlers';
import { reportOn, type Found, type Hang } from './hang';
import { callersIn, lineKey, waitingLinesOf, waitsBehind } from './lines';
import { methodOf, readingOf } from './reading';
import { stillWaiting } from './unsettled';
import type { OpenRequest, Pass, Scene, Wait } from './wait';

/** The part of a test that timed out: its body, or a hook. */
export interface Timeout {
  test: Test;
  description: string;
  /** The id of the first promise of this try. */
  since: number;
  /** Matches the frame of the runner's that waits for what the function returned. */
  isRunnersWait(frame: RawFrame): boolean;
  takesDone: boolean;
  /** Where the function begins, if it takes `done`. */
  testFunction?: RawFrame;
  hasFakeTimers: boolean;
}

const MOST_REPORTS = 3;
/** A pool that let a call through this lately is still moving. In seconds. */
const PATIENCE = 0.1;

const FAKE_TIMERS =
  "Fake timers are on, and a faked timer or tick fires only when the clock moves. If this waits for one, let the clock move by itself, with Jest's useFakeTimers({ advanceTimers: true }) or Vitest's { shouldAdvanceTime: true }. Or leave this function real, with doNotFake or toFake. Under node:test, call mock.timers.tick() before you wait.";
const NO_LINE =
  'No line of yours is known to be waiting. If the code is compiled, target ES2017 or later. If --test-timeout ended a whole file, give the test a { timeout } of its own.';

/** Gives nothing for a test that has finished, though too late. */
export function explainTimeout(scene: Scene, timeout: Timeout, host: Host): Found[] {
  const about = explainerOf(scene, scene.hasRunDry ? 0 : PATIENCE, host);
  const testFunction = timeout.testFunction && placesOf([timeout.testFunction], host).find(isAppCode);
  const starts = startsOf(timeout, about);
  if (!starts.length && !timeout.takesDone) return [];
  const chains = chainsFrom(about.graph, starts).filter(
    (chain) => !timeout.takesDone || leadsToDone(chain, testFunction, host),
  );
  const hangs = likeliest(chains, about);
  // The parent of a file's process ends this way after Ctrl-C.
  if (scene.hasRunDry && !hangs.length && !timeout.takesDone) return [];
  const requests = scene.requests.filter(({ scope }) => scope.test === timeout.test);
  const all = hangs.length
    ? hangs
    : [explainDone(testFunction) ?? { pattern: 'unknown' as const, advice: NO_LINE, ends: [] }];
  return all.map((hang) => {
    const request = requests.find((open) => mayWaitForAnswer(hang, open, host));
    const cause = withClock(request ? inServer(hang, request, about) : hang, timeout);
    // What calls `done` is judged from the code, and not seen.
    const inferred = cause.inferred || (timeout.takesDone && hangs.length > 0);
    return reportOn({ ...cause, inferred }, 'stuck', timeout.description, about);
  });
}

/** For `await Promise.race([ready(), sleep(100).then(fail)])`, as the last thing that a failed test waited for. */
export function explainLostRace(scene: Scene, test: Test, description: string, host: Host): Found[] {
  const about = explainerOf(scene, PATIENCE, host);
  const own = scene.passes.filter(
    ({ scope, frames }) => scope?.test === test && callersIn(frames, host).some(isAppCode),
  );
  const race = own.find(({ frames }) => frames[0] && methodOf(frames[0]) === 'race');
  // The test went on to other work, so it did not fail by this race.
  if (!race || own.some(({ id, time }) => id > race.id && time > race.time + PATIENCE)) return [];
  const { key } = readingOf(race.frames, false);
  const isMember = ({ id, start, scope }: Wait) => id > race.id && start.subscriber === key && scope?.test === test;
  const losers = about.graph.waits.filter((wait) => isMember(wait) && about.graph.isLoser(wait));
  // A race that its work has won leaves losers too, and the test then failed for another reason.
  const isDuringRace = ({ id, time }: Pass) =>
    id < race.id && time <= race.time && losers.some((loser) => loser.time <= time);
  if (!own.some((pass) => isDuringRace(pass) && isTimeLimit(pass, host))) return [];
  // A timer that gives a value fails only a test that checks the race itself.
  if (!race.hasFailed && callersIn(race.frames, host).find(isAppCode)?.frame.file !== test.file) return [];
  const hangs = likeliest(chainsFrom(about.graph, losers), about).filter((hang) => !isOnTimer(hang, host));
  return hangs.map((hang) => reportOn(hang, 'stuck', description, about));
}

/** `sleep(100)`, or a wait for an `AbortSignal`. */
function isTimeLimit({ frames }: Pass, host: Host): boolean {
  const { need } = endOf({ reading: readingOf(frames, false) }, host);
  return need === 'timer' || need === 'signal';
}

/** The runner's wait for the test. A test that takes `done` gives it no promise, so then any that the test made. */
function startsOf({ test, since, takesDone, isRunnersWait }: Timeout, { graph }: Explainer): Wait[] {
  const isOfTest = (wait?: Wait) => !!wait && wait.id >= since && wait.scope?.test === test && !wait.scope.request;
  if (takesDone) return topsOf(graph).filter(isOfTest);
  function isMadeByRunner({ reading: { role, frames } }: Wait): boolean {
    const first = frames.find((frame) => !frame.isAsync && (isRunnersWait(frame) || ownerOf(frame.file) === 'app'));
    return (role === 'then' || role === 'await') && !!first && isRunnersWait(first);
  }
  return graph.waits.filter((wait) => (isOfTest(wait) || isOfTest(wait.parent)) && isMadeByRunner(wait));
}

/** One for each cause. A timer beside another wait is most often the time limit of that wait. */
function likeliest(chains: Chain[], about: Explainer): Hang[] {
  const all = chains.flatMap(({ links, isCircle, isBusy }) => {
    const end = links.at(-1) as Wait;
    if (isCircle) return about.circles().filter(({ ends }) => links.includes(ends[0] as Wait));
    return about.prove(end) ?? stillWaiting(end, about, isBusy) ?? [];
  });
  const others = all.filter((hang) => !isOnTimer(hang, about.host));
  return merged(others.length ? others : all).slice(0, MOST_REPORTS);
}

function isOnTimer({ ends: [end], pattern }: Hang, host: Host): boolean {
  return pattern === 'unknown' && !!end && endOf(end, host).need === 'timer';
}

/** Goes on from a client's wait into the handler of its request. */
function inServer(client: Hang, request: OpenRequest, about: Explainer): Hang {
  const { graph, scene, host } = about;
  const tops = topsOf(graph).filter(({ scope }) => scope?.request === request.scope.request);
  const [hang = explainUnanswered(request, about)] = likeliest(chainsFrom(graph, tops), about);
  const note = `A server in this process has not answered ${nameLines({ request: scene.namesOf(request).request }).join()}.`;
  // The request may be a long poll that the test left open, and no cause of this wait.
  if (!hang || !isHttpClient(client, request, host)) {
    const handler = hang?.site ? [hang.site] : [];
    return { ...client, notes: [note], related: [...(client.related ?? []), ['That request is at', handler]] };
  }
  const lines = [
    ...(client.ends.length && client.site ? [client.site] : []),
    ...waitingLinesOf(waitsBehind(client.ends, graph), host),
  ];
  const alsoWaiting = [...new Map(lines.map((line) => [lineKey(line), line])).values()];
  return { ...hang, alsoWaiting, inferred: true, notes: [note] };
}

/** A fake clock keeps its timers' callbacks, so the wait is alive, and only the clock is missing. */
function withClock(hang: Hang, { hasFakeTimers }: Timeout): Hang {
  return hasFakeTimers && hang.pattern === 'unknown' ? { ...hang, advice: `${hang.advice} ${FAKE_TIMERS}` } : hang;
}
