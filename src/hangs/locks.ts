// Explains a wait at a gate by its holder: one that has ended without giving it back, or one that is stuck itself.
import { placeOfCall } from '../source/original';
import { isAppCode, movePlace, placesOf, syntaxOf, type Place } from '../source/place';
import { calleeOf, isCall } from '../syntax/calls';
import { functionAround, functionWithHeadAt, isFunction, ownNodesOf } from '../syntax/functions';
import { writtenAs } from '../syntax/lowered';
import { nameOf } from '../syntax/names';
import { contains } from '../syntax/tree';
import { endOf } from './ends';
import { holdersOf, isOnlyLock, lockNameOf, takingsAt, type Gate, type Taking } from './gates';
import { reach } from './graph';
import type { Case, Hang } from './hang';
import { callersIn, lineKey, waitingLinesOf, waitsBehind } from './lines';
import type { Pass, Wait } from './wait';

/** Explains the promise at the end of a holder's chain. `circle` means that it waits at a gate that is being explained. */
export type ExplainEnd = (end: Wait) => Hang | 'circle' | undefined;

/** A pool lets the next caller through just before it answers the one that made room. In seconds. */
const SAME_MOMENT = 0.05;

/** If passes were lost this many seconds before a taking, so may its failure have been. */
const BUSY = 1;

const RELEASE = 'Give it back on every path: put the code after this line in a try, and release in its finally.';
const REORDER =
  'Use what the outer call holds already, such as its transaction. Or make this call after the outer one has ended, and take locks in one order everywhere.';
const DEADLOCK = `This waits for a lock, a pool or a queue that is held by work which is waiting for this line. ${REORDER}`;
const CIRCLE = `This waits for a promise that is itself waiting for this line. ${REORDER}`;

/** `waiters` are the promises from one stack that wait at the gate. */
export function explainGate(gate: Gate, waiters: Wait[], about: Case, explainEnd: ExplainEnd): ReturnType<ExplainEnd> {
  const takings = takingsAt(gate, about.scene, about.host);
  const holders = holdersOf(gate, takings, about.graph, about.host);
  const opening = about.scene.hasRunDry ? [] : handlesOf(gate, 'a socket', about);
  // A connection that was opened after a call began may be for that call.
  const queued = waiters.filter((wait) => about.isOld(wait) && !opening.some(({ id }) => id > wait.id));
  if (!queued.length || hasUnseenHolder(gate, about)) return;
  if (!holders.length) return explainLeak(gate, queued, takings, about);
  const isMoving = takings.some(({ pass }) => gate.sharesFunction(pass) && !about.isOld(pass));
  if (isMoving) return;
  const { below } = about.graph;
  const ends = [...reach(holders, below).keys()].filter((wait) => !below(wait).length);
  const causes = ends.map(explainEnd);
  if (!causes.length || causes.includes(undefined)) return;
  const cause = causes.find((one) => one !== 'circle');
  if (cause) return cause;
  const isLock = gate.isNamedLikeOne || takings.some(({ release }) => release);
  if (about.scene.hasRunDry || (isLock && !mayOpenAlone(gate, about)))
    return deadlockOf(gate, ends[0] as Wait, takings, about);
}

/** `pool.query()` looks the same while it queues and while it runs. It cannot be running when every connection is idle. */
function hasUnseenHolder(gate: Gate, about: Case): boolean {
  if (about.scene.hasRunDry || !about.gates().some((one) => one.isOpaque && one.isNamedLikeOne && gate.has(one.maker)))
    return false;
  const sockets = handlesOf(gate, 'a socket', about);
  return !sockets.length || sockets.some(({ isAwaitingAnswer }) => isAwaitingAnswer);
}

/** A limit on the rate opens by a timer. */
function mayOpenAlone(gate: Gate, about: Case): boolean {
  return !gate.isPool && handlesOf(gate, /timer|interval/, about).length > 0;
}

function handlesOf(gate: Gate, what: string | RegExp, { scene, host }: Case): Case['scene']['handles'] {
  const isGates = (places: Place[]) => {
    const opener = places.findIndex((place) => isAppCode(place) && !gate.has(place));
    return places.slice(0, opener < 0 ? undefined : opener).some(gate.has);
  };
  return scene.handles.filter((handle) => handle.what.match(what) && isGates(placesOf(handle.stacks[0] ?? [], host)));
}

function explainLeak(gate: Gate, queued: Wait[], takings: Taking[], about: Case): Hang | undefined {
  const leaks = likeliestOf(
    takings.filter((taking) => mayHaveLeaked(taking, gate, takings, about)),
    about,
  );
  const [last] = leaks;
  if (!last?.place || !last.call || !about.isOld(last.pass) || !(gate.isNamedLikeOne || last.release)) return;
  // A later call that got through may be the one that holds it, out of our sight.
  const mayHold = ({ outcome, call, pass }: Taking) =>
    outcome === 'handedOn' ||
    (!about.scene.hasRunDry &&
      gate.sharesFunction(pass) &&
      pass.time > last.pass.time + SAME_MOMENT &&
      !!lockNameOf(call) &&
      lockNameOf(call) === lockNameOf(gate.call));
  if (takings.slice(0, takings.indexOf(last)).some(mayHold)) return;

  const siteOf = ({ place, call }: Taking) => placeOfCall(place as Place, call as NonNullable<Taking['call']>);
  const isSurelyLast = isOnlyLock(last.call) && (last.pass.hasWaited || about.scene.lastLostPass < last.pass.time);
  const isSurelySameLock = lockNameOf(last.call) === lockNameOf(gate.call);
  const isRival = ({ call }: Taking) =>
    call !== last.call && (!isSurelyLast || (!isSurelySameLock && lockNameOf(call) !== lockNameOf(last.call)));
  const rivals = leaks.filter(isRival);
  if (rivals.length) {
    const candidates = [...new Map([last, ...rivals].map(siteOf).map((site) => [lineKey(site), site])).values()];
    const advice = `One of these took a lock or a pooled thing, and has ended without giving it back. ${RELEASE}`;
    return { pattern: 'not-released', candidates, advice, ends: queued, inferred: true };
  }
  return {
    pattern: 'not-released',
    site: siteOf(last),
    advice: `This took a lock or a pooled thing, and its function has ended without giving it back. ${wayOutText(last)} ${RELEASE}`,
    ends: queued,
    work: failureOf(last, about) ?? (isSurelyLast ? last.pass : undefined),
    inferred: true,
  };
}

/** Most code would keep its lock if something threw, so that counts only where something did. */
function mayHaveLeaked(taking: Taking, gate: Gate, all: Taking[], about: Case): boolean {
  const { outcome, needsFailure, release, hasResult, pass } = taking;
  if (outcome !== 'leaky') return false;
  // A busy process may not have seen the failure.
  if (needsFailure) return !!failureOf(taking, about) || about.scene.lastLostPass > pass.time - BUSY;
  // `await limiter.acquire()` may take a token that a timer or a peer makes good.
  return !!release || about.scene.hasRunDry || (!!hasResult && gate.isPool) || all.some((other) => other.release);
}

/** One whose failure was seen outweighs one whose failure may only have been missed. Of those, the latest count. */
function likeliestOf(leaks: Taking[], about: Case): Taking[] {
  const seen = leaks.filter((taking) => !taking.needsFailure || failureOf(taking, about));
  return seen.length ? seen : leaks.filter(({ pass }) => pass.time > (leaks[0]?.pass.time ?? 0) - BUSY);
}

/** The latest rejection of a promise that the taking function made. */
function failureOf({ needsFailure, span, place }: Taking, { scene, host }: Case): Pass | undefined {
  const isInFunction = (frame: Place) => {
    const node = frame.raw.file === place?.raw.file ? syntaxOf(frame)?.node : undefined;
    const home = isFunction(span?.home) ? writtenAs(span.home) : span?.home;
    return !!node && !!home && (contains(home, node) || functionWithHeadAt(node, node.start)?.start === home.start);
  };
  return needsFailure
    ? scene.passes.find(({ hasFailed, frames }) => hasFailed && callersIn(frames, host).some(isInFunction))
    : undefined;
}

function wayOutText({ place, wayOut, release }: Taking): string {
  if (!release) return 'Nothing in it does so.';
  if (!wayOut || !place) return 'One path through it has no release.';
  const { line } = movePlace(place, wayOut.start).frame;
  const keyword = /^(Return|Throw|Continue)Statement$/.exec(wayOut.type)?.[1]?.toLowerCase();
  return keyword
    ? `The ${keyword} on line ${line} skips the release.`
    : `A failure, as on line ${line}, skips the release.`;
}

/** `end` is where one of the holders waits. */
function deadlockOf(gate: Gate, end: Wait, takings: Taking[], { graph, host }: Case): Hang {
  const { places } = endOf(end, host);
  const lines = [...places.filter(isAppCode).slice(0, 1), ...waitingLinesOf(waitsBehind([end], graph), host)];
  const site = lines.find((line) => !gate.has(line) && !isInWrapper(line, takings)) ?? lines[0];
  const outer = takings.filter((taking) => taking.span && lines.some((line) => isInFunctionOf(taking, line)));
  return {
    pattern: 'deadlock',
    site,
    advice: DEADLOCK,
    ends: [end],
    work: end,
    inferred: true,
    related: [['Held since', outer.flatMap(({ place }) => place ?? [])]],
  };
}

function isInFunctionOf({ span, place }: Taking, line: Place): boolean {
  const node = line.raw.file === place?.raw.file ? syntaxOf(line)?.node : undefined;
  return !!node && functionAround(node)?.start === span?.home.start;
}

/** `async function withLock(job) { await lock.acquire(); try { return await job(); } … }` is part of the lock. */
function isInWrapper(line: Place, takings: Taking[]): boolean {
  const node = syntaxOf(line)?.node;
  const fn = node && functionAround(node);
  const callsParameter = (call: NonNullable<typeof node>) =>
    isCall(call) &&
    calleeOf(call).type === 'Identifier' &&
    !!fn?.params.some((name) => nameOf(name) === nameOf(calleeOf(call)));
  return !!fn && takings.some((taking) => isInFunctionOf(taking, line)) && ownNodesOf(fn).some(callsParameter);
}

export function circleOf(circle: Wait[], { host }: Case): Hang {
  // The oldest promise is the outer call's. The wait that points back at it is the inner call's.
  const oldest = circle.reduce((one, other) => (other.id < one.id ? other : one));
  const index = circle.indexOf(oldest);
  const upward = [...circle.slice(index), ...circle.slice(0, index)].reverse();
  const lines = waitingLinesOf(
    upward.filter(({ reading }) => reading.role === 'await'),
    host,
  );
  const [site] = lines.length ? lines : waitingLinesOf(upward, host).slice(-1);
  return { pattern: 'deadlock', site, advice: CIRCLE, ends: [oldest], work: oldest };
}
