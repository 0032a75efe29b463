// A gate is a lock, a pool or a queue at which a promise waits. This finds who has gone through one, with no knowledge of
// any library: the gate is just the code that made the promise.
import { awaitedCallAt } from './awaited';
import type { Host } from '../source/host';
import { isAppCode, packageAt, syntaxOf, type Place } from '../source/place';
import { argumentsOf, callAt, calleeName, calleeOf, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, isFunction } from '../syntax/functions';
import { writtenAs } from '../syntax/lowered';
import { nameOf } from '../syntax/names';
import { mentionsOf, valueOf } from '../syntax/scopes';
import { ancestry, contains, parentOf, type Node } from '../syntax/tree';
import { functionCalledBy } from '../syntax/values';
import { endOf } from './ends';
import { reach, type Graph } from './graph';
import { holdingAfter, type Holding } from './holding';
import { callersIn, makerOf, ownLineOf, placesWithHelpers } from './lines';
import { functionKey } from './reading';
import { leadsToRelease } from './releases';
import type { Pass, Scene, Wait } from './wait';
import { keepersOf } from './wakers';

export interface Gate {
  /** The code that made the waiting promise. */
  maker: Place;
  /** Its file or its function is named like a lock, a pool or a queue. */
  isNamedLikeOne: boolean;
  /** Its timers are time limits. Those of a queue may instead let the next job through. */
  isPool: boolean;
  /** It lets one call through at a time. */
  isExclusive: boolean;
  /** The call does not only wait for its turn, as `pool.query()` also waits for the database. */
  isOpaque: boolean;
  /** The application's call that waits at it. */
  call?: Node;
  has(place: Place): boolean;
  /** Whether this stack went through the very function that made the waiting promise. */
  sharesFunction(pass: Pass): boolean;
}

/** A call of the application's that got through. */
export interface Taking extends Holding {
  pass: Pass;
  place?: Place;
  call?: Node;
  /** The call that names the lock. It is another than `call` when it is in a wrapper. */
  onLock?: Node;
}

const GATE_WORDS = /pool|(?<![bc])lock|mutex|sema|queue|limit|acquire|tarn|bottleneck|throat/i;
const ADDS_JOB = /^(push|unshift|add|enqueue|schedule)(Async)?$/;
const ONLY_WAITS = /acquire|connect|lock|wait|exclusive/i;

/** Gives nothing for a promise that no lock could have made. */
export function gateOf(wait: Wait, graph: Graph, host: Host): Gate | undefined {
  const end = endOf(wait, host);
  const maker = makerOf(wait, host);
  if (!maker || (end.need !== 'kept' && maker.owner !== 'package')) return;
  const near = waitsUpToApplication(wait, graph, host);
  const has = isAppCode(maker) ? ownGate(maker, keepersOf(end)) : packagesGate(near, host);
  const inner = untilOutside(end.places, has);
  const outer = end.places.find((place) => isAppCode(place) && !has(place));
  const waiter = near.map((one) => ownLineOf(one, host)).find((line) => line && !has(line));
  const call = outer ? callIn(outer) : waiter && awaitedCallAt(waiter);
  const names = inner.map(({ frame }) => frame.functionName).join();
  const words = `${isAppCode(maker) ? '' : maker.frame.file.replace(/.*node_modules/, '')} ${names}`;
  return {
    maker,
    has,
    call,
    isNamedLikeOne: GATE_WORDS.test(words) || (!isAppCode(maker) && !!call && ADDS_JOB.test(calleeName(call) ?? '')),
    isPool: /pool|tarn|mutex|sema|lock/i.test(words),
    isExclusive: /mutex|lock/i.test(words),
    isOpaque: !isAppCode(maker) && !ONLY_WAITS.test(names) && !(call && argumentsOf(call).some(isFunction)),
    sharesFunction: ({ frames }) =>
      frames.some((frame) => !frame.isAsync && functionKey(frame) === functionKey(maker.raw)),
  };
}

/** The calls that got through this gate, or through another that may be the same. The latest comes first. */
export function takingsAt(gate: Gate, { passes }: Scene, host: Host): Taking[] {
  const through = passes.filter((pass) => {
    const maker = callersIn(pass.frames, host).find(
      (place) => place.raw.file && (place.owner !== 'tool' || gate.has(place)),
    );
    return maker && gate.has(maker) && !pass.hasFailed;
  });
  const takings = through
    .map((pass) => takingOf(pass, gate, host))
    .filter(({ onLock }) => !areOtherLocks(onLock, gate.call));
  // A name such as `wait` shows no lock, until another call of it is seen to be given back.
  const names = new Set(takings.flatMap(({ call, release }) => (call && release && calleeName(call)) || []));
  return takings.map((taking) => {
    const { outcome, call, pass } = taking;
    return outcome === 'none' && call && names.has(calleeName(call) ?? '') ? takingOf(pass, gate, host, true) : taking;
  });
}

/** It is named like one, or the call that waits is like one that took something and gives it back. */
export function isLock({ isNamedLikeOne, call }: Gate, takings: Taking[]): boolean {
  const isAlike = ({ release, onLock }: Taking) => release && onLock && call && calleeName(onLock) === calleeName(call);
  return isNamedLikeOne || takings.some(isAlike);
}

/** The pending work that holds the gate: the jobs that it runs, and the functions that are paused after they took it. */
export function holdersOf(gate: Gate, takings: Taking[], graph: Graph, host: Host): Wait[] {
  const held = isLock(gate, takings) ? takings : [];
  const spans = held.flatMap(({ span, place }) => (span && place ? { ...span, file: place.raw.file } : []));
  function isInSpan(place: Place): boolean {
    const node = spans.some(({ file }) => file === place.raw.file) ? syntaxOf(place)?.node : undefined;
    const isOwn = (home: Node) => !!node && (functionAround(node) ?? home).start === home.start && contains(home, node);
    return (
      !!node &&
      spans.some(
        ({ file, home, from, to }) => file === place.raw.file && isOwn(home) && node.start >= from && node.start < to,
      )
    );
  }
  const holds = memoized(({ reading }: Wait) => {
    const places = callersIn(reading.frames, host).filter(({ raw, owner }) => raw.file && owner !== 'tool');
    return places.some((place, index) => isInSpan(place) || isJob(place, places[index + 1], gate));
  });
  const isOfGate = memoized((wait: Wait) => {
    const maker = makerOf(wait, host);
    return !!maker && gate.has(maker);
  });
  // A package's job may show in no stack. The gate then waits for a promise that is not its own.
  const runsUnseenJob = (wait: Wait) =>
    isOfGate(wait) &&
    !!wait.parent?.isPending &&
    !isOfGate(wait.parent) &&
    !holds(wait.parent) &&
    !isOfOtherLock(wait.parent);
  const isOfOtherLock = (wait: Wait) =>
    callersIn(wait.reading.frames, host).some((place) => areOtherLocks(callOfJob(place), gate.call));
  return graph.waits.filter(
    (wait) => (graph.above(wait).length > 0 || wait.reading.role === 'then') && (holds(wait) || runsUnseenJob(wait)),
  );
}

/** The name by which a call knows its lock: the `mutex` of `this.mutex.acquire()`, and the `limit` of `limit(job)`. */
export function lockNameOf(call: Node | undefined): string | undefined {
  return call && nameOf(lockOf(call));
}

/** `const mutex = new Mutex()` at the top of a module is one lock. `this.mutex` and `locks.get(key)` may be many. */
export function isOnlyLock(call: Node): boolean {
  const lock = lockOf(call);
  const [declaration] = lock.type === 'Identifier' ? mentionsOf(lock) : [];
  const home = declaration && functionAround(declaration);
  // A test runner wraps each module in a function.
  return /pool|^db$/i.test(lockNameOf(call) ?? '') || (!!declaration && (!home || home !== functionAround(call)));
}

function lockOf(call: Node): Node {
  return receiverOfCall(call) ?? calleeOf(call);
}

/** Two variables that were each given a new object, or two fields of `this`. A stack alone cannot tell locks apart. */
function areOtherLocks(one: Node | undefined, other: Node | undefined): boolean {
  return !!one && !!other && lockNameOf(one) !== lockNameOf(other) && [one, other].map(lockOf).every(isOwnObject);
}

function isOwnObject(lock: Node): boolean {
  if (lock.type === 'MemberExpression') return lock.object.type === 'ThisExpression';
  const value = lock.type === 'Identifier' ? valueOf(lock) : undefined;
  return isCall(value) && !/^(require|get\w*)$/.test(nameOf(calleeOf(value)) ?? '');
}

/** `const getClient = () => pool.connect()` only passes it on, so the taking is its caller's. An `at async` frame is a caller too. */
function takingOf(pass: Pass, gate: Gate, host: Host, isKnown = false): Taking {
  let taking: Taking = { pass, outcome: 'none' };
  for (const place of placesWithHelpers(pass.frames, host).filter((one) => isAppCode(one) && !gate.has(one))) {
    const call = place.raw.isAsync ? awaitedCallAt(place) : callIn(place);
    if (!call) return { ...taking, outcome: 'handedOn' };
    const outer = { ...holdingAfter(call, isKnown || !!taking.call), pass, place, call, onLock: taking.onLock ?? call };
    if (taking.outcome === 'handedOn' && !isPaired(taking, outer)) return taking;
    taking = outer;
    if (taking.outcome !== 'returned' && taking.outcome !== 'handedOn') return taking;
  }
  return taking.outcome === 'returned' ? { ...taking, outcome: 'handedOn' } : taking;
}

/** `begin()` takes it for a caller that goes on to call `commit()`. */
const isPaired = ({ call }: Taking, { release }: Taking): boolean =>
  !!call && !!release && leadsToRelease(release, call);

/** The gate was given this function of the application's, and called it. A function that it calls by name is no job. */
function isJob(place: Place, caller: Place | undefined, gate: Gate): boolean {
  if (!isAppCode(place) || gate.has(place) || !caller || !gate.has(caller)) return false;
  const call = isAppCode(caller) ? callIn(caller) : undefined;
  return !(call && functionCalledBy(call)) && !areOtherLocks(callOfJob(place), gate.call);
}

/** The `limit(…)` of `limit(() => save())`. */
function callOfJob(place: Place): Node | undefined {
  const node = isAppCode(place) ? syntaxOf(place)?.node : undefined;
  const job = node && ancestry(node).find(isFunction);
  const call = job && parentOf(job);
  return isCall(call) ? call : undefined;
}

function callIn(place: Place): Node | undefined {
  const syntax = syntaxOf(place);
  const call = syntax && callAt(syntax.tree, syntax.offset);
  return isCall(call) ? call : undefined;
}

function ownGate(maker: Place, keepers: Node[]): Gate['has'] {
  const made = syntaxOf(maker)?.node;
  const inner = made && functionAround(made);
  // A compiler may have moved the body of an async function into a function of its own.
  const written = inner && writtenAs(inner);
  return (place) => {
    if (place.raw.file !== maker.raw.file) return false;
    const node = syntaxOf(place)?.node;
    const fn = node && ancestry(node).find(isFunction);
    return (
      functionKey(place.raw) === functionKey(maker.raw) ||
      [...keepers, written].some((one) => !!fn && one?.start === fn.start)
    );
  };
}

/** knex waits at the pool of tarn, so both are the gate. */
function packagesGate(near: Wait[], host: Host): Gate['has'] {
  const called = near.flatMap(({ reading }) =>
    untilOutside(callersIn(reading.frames, host), (place) => !isAppCode(place)),
  );
  const packages = new Set(called.flatMap((place) => packageAt(place) ?? []));
  return (place) => packages.has(packageAt(place) ?? '');
}

/** The promise, and the waits above it as far as the first that the application had a part in. */
function waitsUpToApplication(wait: Wait, graph: Graph, host: Host): Wait[] {
  const isPackages = (one: Wait) => one === wait || !callersIn(one.reading.frames, host).some(isAppCode);
  return [...reach([wait], (one) => (isPackages(one) ? graph.above(one) : [])).keys()];
}

function untilOutside(places: Place[], isInside: (place: Place) => boolean): Place[] {
  const end = places.findIndex((place) => isAppCode(place) && !isInside(place));
  return places.slice(0, end < 0 ? undefined : end);
}

/** Waits from one stack get one answer. */
function memoized(test: (wait: Wait) => boolean): (wait: Wait) => boolean {
  const answers = new Map<Wait['reading'], boolean>();
  return (wait) => answers.get(wait.reading) ?? (answers.set(wait.reading, test(wait)).get(wait.reading) as boolean);
}
