// Explains a wait at a gate by its holder, which may be stuck itself. `leaks.ts` looks for one that has ended.
import { isAppCode, placesOf, syntaxOf, type Place } from '../source/place';
import { calleeOf, isCall } from '../syntax/calls';
import { functionAround, ownNodesOf } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { chainFrom } from '../runtime/chain';
import { holdersOf, isLock, takingsAt, type Gate, type Taking } from './gates';
import { reach } from './graph';
import type { Case, Hang } from './hang';
import { explainLeak } from './leaks';
import { callersIn, waitingLinesOf, waitsBehind } from './lines';
import type { Wait } from './wait';

/** Explains the promise at the end of a holder's chain. `circle` means that it waits at a gate that is being explained. */
export type ExplainEnd = (end: Wait) => Hang | 'circle' | undefined;

const REORDER =
  'Use what the outer call holds already, such as its transaction, or make this call after the outer one has ended. With two locks, take them in one order everywhere.';
const DEADLOCK = `This waits for a lock, a pool or a queue that is held by work which is waiting for this line. ${REORDER}`;
const CIRCLE = `This waits for a promise that is itself waiting for this line. Call the inner work directly, or wait for it after the outer work has ended.`;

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
  const cameFrom = reach(holders, below);
  const ends = [...cameFrom.keys()].filter((wait) => !below(wait).length);
  const causes = ends.map(explainEnd);
  if (!causes.length || causes.includes(undefined)) return;
  const cause = causes.find((one) => one !== 'circle');
  if (cause) return cause;
  const path = chainFrom(ends[0], (wait) => cameFrom.get(wait));
  if (about.scene.hasRunDry || (isLock(gate, takings) && !mayOpenAlone(gate, takings, about)))
    return deadlockOf(gate, path, takings, about);
}

/** `pool.query()` looks the same while it queues and while it runs. It cannot be running when every connection is idle. */
function hasUnseenHolder(gate: Gate, about: Case): boolean {
  if (about.scene.hasRunDry || !about.gates().some((one) => one.isOpaque && one.isNamedLikeOne && gate.has(one.maker)))
    return false;
  const sockets = handlesOf(gate, 'a socket', about);
  return !sockets.length || sockets.some(({ isAwaitingAnswer }) => isAwaitingAnswer);
}

/** A limit on the rate opens by a timer, and a holder may have left its release to a callback. A mutex has only its latest. */
function mayOpenAlone(gate: Gate, takings: Taking[], about: Case): boolean {
  const mayBeFreed = gate.isExclusive
    ? takings.find(({ outcome }) => outcome !== 'none')?.outcome === 'later'
    : takings.some(({ outcome }) => outcome === 'later' || outcome === 'handedOn');
  return mayBeFreed || (!gate.isPool && handlesOf(gate, /timer|interval/, about).length > 0);
}

function handlesOf(gate: Gate, what: string | RegExp, { scene, host }: Case): Case['scene']['handles'] {
  const isGates = (places: Place[]) => {
    const opener = places.findIndex((place) => isAppCode(place) && !gate.has(place));
    return places.slice(0, opener < 0 ? undefined : opener).some(gate.has);
  };
  return scene.handles.filter((handle) => handle.what.match(what) && isGates(placesOf(handle.stacks[0] ?? [], host)));
}

/** `path` leads from the promise that a holder waits for, up to that holder. */
function deadlockOf(gate: Gate, path: Wait[], takings: Taking[], { graph, host }: Case): Hang {
  const [end, waiter = end] = path as [Wait, Wait?];
  // A lock may give the inner call the very promise that it made for the outer one.
  const inner = path.slice(waiter.job === end.job ? 0 : 1).filter(({ reading }) => reading.role !== 'call');
  const calls = inner.flatMap(({ reading }) => callersIn(reading.frames, host).find(isAppCode) ?? []);
  const lines = [...calls.slice(0, 1), ...waitingLinesOf(waitsBehind([end], graph), host)];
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
