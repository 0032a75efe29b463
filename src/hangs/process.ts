// Picks the hangs of a whole process that are worth a report, while it runs or as it ends.
// Healthy programs leave many promises pending for good, so most of this file is about what to leave out.
import type { Host } from '../source/host';
import { ownerOf } from '../source/owner';
import { endOf } from './ends';
import { explainerOf, merged, type Explainer } from './explain';
import { chainsFrom, topsOf } from './graph';
import { explainUnanswered } from './handlers';
import { reportOn, type Found, type Hang } from './hang';
import { isBackgroundWork, isIdleWorker, isInEndlessLoop, isMainWork, isUnrefd } from './idle';
import { callersIn, isRace, lineKey, liveWaitsBehind, makerOf, ownLineOf, waitingLinesOf } from './lines';
import { isRunners, isTestRun } from './test-run';
import { stillWaiting } from './unsettled';
import { PATIENCE, type OpenRequest, type Scene, type Wait } from './wait';

const DESCRIPTIONS: Partial<Record<Hang['pattern'], string>> = {
  'never-resolved': 'The program is waiting for a promise that nothing can settle.',
  'not-released': 'The program is waiting for a lock or a pool that nobody will free.',
  deadlock: 'The program is deadlocked.',
  'not-answered': 'A request will never be answered.',
};

/** The hangs that can be proven while the process runs. */
export function provenHangs(scene: Scene, host: Host): Found[] {
  const about = explainerOf(scene, PATIENCE, host);
  const hangs = [
    ...about.circles().filter(({ ends }) => ends.some(isNotLeftToRunner)),
    ...endsThatMatter(about, false).flatMap((end) => about.prove(end) ?? []),
    ...scene.requests.flatMap((request) => (isWaitedFor(request) && explainUnanswered(request, about)) || []),
  ];
  return merged(hangs).map((hang) => reportOn(hang, 'stuck', DESCRIPTIONS[hang.pattern] ?? '', about));
}

/** Nothing is left to run. `isAsked`: the option `pending` is on, so a mere `then` counts as waiting too. */
export function hangsAtEnd(scene: Scene, isAsked: boolean, host: Host): Found[] {
  const about = explainerOf(scene, 0, host);
  const ends = endsThatMatter(about, isAsked);
  const proven = [
    ...about.circles().filter(({ ends }) => ends.some(isNotLeftToRunner)),
    ...ends.flatMap((end) => about.prove(end) ?? []),
  ];
  // With no cause in sight, the wait at a lock or in a package is all that there is to show.
  const hangs = proven.length
    ? proven
    : ends
        .filter((end) => !end.parent && endOf(end, host).need !== 'running')
        .flatMap((end) => stillWaiting(end, about) ?? []);
  const description = 'The program ended while it was waiting for a promise.';
  const notes = proven.length ? [] : ['This is where it waited. The fault may be elsewhere.'];
  return merged(hangs).map((hang) => reportOn({ notes, ...hang }, 'never-settled', description, about));
}

/** For `pendingAfter`: each chain of waits that has lasted this long, by its cause if that can be proven. */
export function overdueWaits(scene: Scene, seconds: number, host: Host): Found[] {
  const about = explainerOf(scene, seconds, host);
  const { graph, isOld } = about;
  const seen = new Set<string>();
  const hangs = topsOf(graph)
    .filter(isOld)
    .flatMap((top) => chainsFrom(graph, [top], isOld))
    .flatMap(({ links, isBusy, isCircle }) => {
      const end = links.at(-1) as Wait;
      const lines = waitingLinesOf(links, host).map(lineKey).join();
      if (!lines || isCircle || (!isBusy && endOf(end, host).need === 'timer')) return [];
      const proven = !isBusy && endOf(end, host).need !== 'forever' && about.prove(end);
      if (proven || seen.has(lines)) return proven || [];
      seen.add(lines);
      return stillWaiting(end, about, isBusy) ?? [];
    });
  const [unproven, proven] = [true, false].map((is) => hangs.filter(({ pattern }) => (pattern === 'unknown') === is));
  const all = [...merged([...about.circles(), ...(proven ?? [])]), ...(unproven ?? [])];
  return all.map((hang) => reportOn(hang, 'stuck', `A wait has lasted for over ${seconds} s.`, about));
}

function endsThatMatter(about: Explainer, isAsked: boolean): Wait[] {
  const { scene, graph, host, isOld } = about;
  const isTest = isTestRun(scene);
  const isRunnersWait = ({ parent, reading }: Wait) => {
    const first = reading.frames.find(({ file }) => isRunners(file) || ownerOf(file) === 'app');
    // node:test waits through Node's safe copy of `Promise.race`, and that `await` shows no frame of the runner's.
    const isNodesRace = !first && reading.frames.some(({ file }) => file.endsWith('primordials'));
    return !!parent && (isNodesRace || (!!first && !first.isAsync && isRunners(first.file)));
  };
  return about.ends.filter((end) => {
    if (!isOld(end) || !graph.above(end).length || end.scope?.request?.isOver()) return false;
    if (!isAsked && !isNotLeftToRunner(end)) return false;
    const { need } = endOf(end, host);
    const isAtGate = need !== 'timer' && about.isAtGate(end);
    const behind = liveWaitsBehind(end, graph, scene.hasRunDry || isAtGate || !!end.scope?.test);
    const lines = waitingLinesOf(behind, host);
    if (!lines.length || need === 'signal') return false;
    if (isAsked) return true;
    // A race of the test's own may yet end it.
    if (isTest && behind.slice(1).some((wait) => isRace(wait) && makerOf(wait, host)?.owner === 'app'))
      return scene.hasRunDry;
    if (isTest) return behind.some(isRunnersWait) || (scene.hasRunDry && need === 'skipped');
    // A debounce abandons its timer's promise, and `await new Promise(() => {})` is how a server waits for ever.
    if (need === 'timer')
      return scene.hasRunDry && isUnrefd(end, host) && isMainWork(behind, host) && !lines.some(isInEndlessLoop);
    if (need === 'event' && !end.scope?.request && isBackgroundWork(behind, host)) return false;
    if (need === 'forever' && !scene.hasRunDry && !end.scope?.request) return false;
    // A worker may idle at a semaphore too. Only a holder shows that a wait there is a hang.
    if (need !== 'skipped' && isIdleWorker(behind, host)) return isAtGate && !!about.prove(end);
    return need === 'skipped' || isAtGate || !!end.scope?.request || behind.some((wait) => isAwait(wait, host));
  });
}

/** A test's timeout explains its own waits, and what an ended test left pending holds up nothing. */
function isNotLeftToRunner({ scope }: Pick<Wait, 'scope'>): boolean {
  return !scope?.test || (!scope.test.isOver && !!scope.test.hasNoTimeout);
}

function isWaitedFor({ isOfTests, scope }: OpenRequest): boolean {
  return !isOfTests || !!scope.test?.hasNoTimeout;
}

/** An async function of the application's is paused here, as it was written or as a compiler lowered it. */
function isAwait(wait: Wait, host: Host): boolean {
  if (wait.reading.role === 'await') return !!ownLineOf(wait, host);
  const helper = wait.reading.role === 'then' && wait.start.subscriber && callersIn(wait.reading.frames, host)[1];
  return !!helper && /^(step|adopt|asyncGeneratorStep)$/.test(helper.raw.functionName ?? '');
}
