// An async function's promise has no record. But each failure of such a function made one rejected promise, and
// we see most waits for a promise. The one that was dropped is that of a failure that no wait accounts for.
import { chooseSite } from '../../src/analysis/site/choose';
import { isDrop } from '../../src/analysis/site/drop';
import { isHandledInTime } from '../../src/analysis/flow/storage';
import { placesOf, syntaxOf } from '../../src/source/place';
import type { RawFrame } from '../../src/source/stack';
import { functionAround, isInLoop, isPause, ownNodesOf } from '../../src/syntax/functions';
import { ignoresResult, isLinkOfChain, receiversOf } from '../../src/analysis/receivers';
import { originOf } from '../tracer/capture/records';
import { host, loadScripts, parseAhead, parseTrailAhead } from '../sources/host';
import { callOfRun, callsOf, type AsyncCall } from './calls';
import type { Evidence } from './evidence';
import { failuresOf, waiterOn, type Failure } from './failures';
import { framesIn, readCaptured, synchronousFrames } from '../sources/own-code';
import { framesOfSighting, waitsIn, type Wait } from './waits';
import { writtenCallsOf } from './written-calls';
import { isSamePosition } from '../../src/source/frames';
import { HAS_WRAPPERS, type Run } from './runs';
import { stepsOf, type Step } from '../../src/analysis/trail';
import { isChaining } from '../../src/analysis/built-ins';
import { calleeName, isCall } from '../../src/syntax/calls';
import type { Node } from '../../src/syntax/tree';

export interface Inference {
  /** The calls whose promise may be the one. */
  suspects: AsyncCall[];
  /** The stacks of the other promises that failed with the reason, the innermost first. */
  through: RawFrame[][];
  /** The functions that waited for a failed promise whose own call went unseen. */
  blindWaiters: Run[];
}

/** A failure, with each call of its function that it may belong to. */
interface Case {
  failure: Failure;
  calls: AsyncCall[];
}

const MOST_SCRIPTS = 30;
const MOST_FAILURES = 100;

export async function infer(reason: unknown, evidence: Evidence): Promise<Inference> {
  await loadAwaitingScripts(evidence);
  const waits = await waitsIn(evidence.sightings, reason);
  const failedWaits = firstForEachPromise(waits.filter(({ outcome }) => outcome === 'failed'));
  const recordedStacks = failedWaits.map(creationStackOf).filter((stack) => stack.length > 0);
  await loadScripts([...recordedStacks.flat(), ...failedWaits.flatMap(({ frames }) => frames)]);
  for (const stack of recordedStacks) await parseTrailAhead(stack);
  await parseAhead(synchronousFrames(framesIn(reason)));

  // A promise with no record is an async function's. Each wait for one shows a failure that was not dropped.
  const claims = new Set(failedWaits.filter(({ promise }) => !originOf(promise).stack));
  const { waitedFor, open } = await matchFailures(failuresOf(reason, waits), claims, evidence, waits);
  const unexplained = withoutKept(withoutUnproven(open, claims.size), claims.size);
  const suspects = unexplained.flatMap(({ calls }) => calls.filter(mayBeDropped));
  const waitedStacks = waitedFor.sort(innermostFirst).map(({ stack }) => stack);
  const blindWaiters = [...claims].flatMap(({ run }) => run ?? []);
  return { suspects, through: [...recordedStacks, ...waitedStacks], blindWaiters };
}

/** Sorts the failures into the calls that a claim shows to be waited for, and the cases that stay open. */
async function matchFailures(failures: Failure[], claims: Set<Wait>, evidence: Evidence, waits: Wait[]) {
  const waitedFor: AsyncCall[] = [];
  const open: Case[] = [];
  // The queue grows on the way, when a function turns out to have waited unseen.
  const queue = [...failures];
  const postponed: Failure[] = [];
  for (let count = 0; count < MOST_FAILURES; count++) {
    const isFirstTry = queue.length > 0;
    const failure = queue.shift() ?? postponed.shift();
    if (!failure) break;
    const calls = await possibleCallsOf(failure, evidence, waits);
    if (isFirstTry && calls.some(mayHaveNoWait)) {
      postponed.push(failure);
      continue;
    }
    const awaited = takeClaim(calls, claims, isOnTrail);
    if (awaited) {
      waitedFor.push(awaited);
      continue;
    }
    const adopted = takeClaim(calls, claims, isWaitWithoutStack);
    if (!adopted) {
      open.push({ failure, calls });
      continue;
    }
    waitedFor.push(adopted);
    const waiter = waiterOn(adopted.trail, adopted.stack);
    if (waiter) queue.push({ run: waiter, order: adopted.order, isFromSource: adopted.isFromSource });
  }
  return { waitedFor, open };
}

/**
 * The clean-up after a `return` may not have ended, a stored promise may never be taken out, a guess may be wrong, and a cut stack does not
 * show who got the promise. Such a call gets only a claim that no other one needs.
 */
function mayHaveNoWait({ trail: { last, isCut } }: AsyncCall): boolean {
  const outcome = last?.fate?.outcome;
  return !!isCut || !!last?.fate?.otherwise || outcome === 'stored' || outcome === 'late' || outcome === 'passed';
}

/** The failure's own stack shows its call, unless the function had resumed by then. */
async function possibleCallsOf(failure: Failure, evidence: Evidence, waits: Wait[]): Promise<AsyncCall[]> {
  const { run, order, isFromSource } = failure;
  const own = isFromSource ? undefined : await callOfRun(run, order);
  if (own) return [own];
  const sighted = await callsOf(run, evidence, waits);
  const isOld = order > 0 && order <= (evidence.ended.get(run.fn.key) ?? 0);
  return sighted.length || isOld ? sighted : writtenCallsOf(run.fn, order);
}

function creationStackOf({ promise }: Wait): RawFrame[] {
  return readCaptured(originOf(promise).stack).frames;
}

/** A later call is further in. Of two calls on one stack, the inner one has more frames. */
function innermostFirst(one: AsyncCall, other: AsyncCall): number {
  return other.order - one.order || other.stack.length - one.stack.length;
}

async function loadAwaitingScripts({ sightings }: Evidence): Promise<void> {
  const byStack = new Map(sightings.map((sighting) => [sighting.stack, sighting]));
  const latestFirst = [...byStack.values()].reverse();
  const awaits = latestFirst.filter(({ kind, promise }) => kind === 'read' && promise);
  const awaitingFiles = awaits.flatMap((sighting) => framesOfSighting(sighting)[0]?.file ?? []);
  const files = [...new Set(awaitingFiles)].slice(0, MOST_SCRIPTS);
  // An inline script is placed by its frames, so the more the better.
  await loadScripts(latestFirst.flatMap(framesOfSighting).filter(({ file }) => files.includes(file)));
}

function firstForEachPromise(waits: Wait[]): Wait[] {
  return waits.filter((wait, index) => waits.findIndex(({ promise }) => promise === wait.promise) === index);
}

/** The first call that one of the waits was for. That wait is used up. */
function takeClaim(
  calls: AsyncCall[],
  claims: Set<Wait>,
  fits: (wait: Wait, call: AsyncCall) => boolean,
): AsyncCall | undefined {
  for (const call of calls) {
    const claim = [...claims].find((wait) => fits(wait, call));
    if (claim && claims.delete(claim)) return call;
  }
}

/** Whether the wait is in a function that had the call's promise and did not discard it. */
function isOnTrail({ run, frames }: Wait, { trail }: AsyncCall): boolean {
  const holders = stepsOf(trail).filter(({ fate }) => fate && fate.outcome !== 'discarded');
  const isHolder = (file: string, fn: Node | undefined) =>
    holders.some((step) => step.place.raw.file === file && step.fn?.start === fn?.start);
  if (run) return isHolder(run.fn.entry.file, run.fn.node);
  // A wait that is no `await` may be in a function that the promise was passed to.
  return placesOf(frames, host).some((place) => {
    const node = syntaxOf(place)?.node;
    const isDuringTheCall = holders.some((step) => isSamePosition(step.place.raw, place.raw));
    return !isDuringTheCall && isHolder(place.raw.file, node && functionAround(node));
  });
}

/** The engine waits, with no stack, for a promise that an async function or a `then` callback returns. */
function isWaitWithoutStack({ frames }: Wait, call: AsyncCall): boolean {
  const { last } = call.trail;
  if (frames.length) return false;
  if (!last) return !isCallbackOfListener(call);
  if (isChainedOn(last) || isAwaitWithStack(last)) return false;
  return last.fate?.outcome === 'handled' || last.fate?.obstacle === 'cleanUp' || isInTime(call);
}

/** Only WebKit leaves out the stack of an `await`, and only once its function has paused. */
function isAwaitWithStack({ fate, fn }: Step): boolean {
  const pause = fate?.at;
  if (pause?.type !== 'AwaitExpression') return false;
  return !HAS_WRAPPERS || (!!fn && ownNodesOf(fn).find(isPause) === pause && !isInLoop(pause));
}

/** `save().catch(report)`, whose wait has a stack. */
function isChainedOn({ call, fate }: Step): boolean {
  return isCall(fate?.at) && fate.at !== call && isChaining(calleeName(fate.at));
}

/** A wait that fits no call by its stack was for a promise that someone kept, or whose call went unseen. */
function withoutKept(open: Case[], unplacedWaits: number): Case[] {
  const mayBeKept = open.filter(({ calls }) => !calls.some(isDiscarded));
  const unseen = mayBeKept.filter(({ calls }) => !calls.some(mayBeDropped));
  const seen = mayBeKept.filter((one) => !unseen.includes(one));
  // One promise was dropped, so the waits cannot account for every case.
  const accountedFor = [...unseen, ...seen].slice(0, Math.min(unplacedWaits, open.length - 1));
  return open.filter((one) => !accountedFor.includes(one));
}

/** A call that is only written down is a suspect when no unplaced wait can have been for its function. */
function withoutUnproven(open: Case[], unplacedWaits: number): Case[] {
  const isUnproven = (calls: AsyncCall[]) =>
    unplacedWaits > 0 && calls.some(({ isFromSource }) => isFromSource) && !calls.every(isDiscarded);
  return open.map((one) => (isUnproven(one.calls) ? { ...one, calls: [] } : one));
}

function isDiscarded({ trail }: AsyncCall): boolean {
  return trail.last?.fate?.outcome === 'discarded';
}

function mayBeDropped(call: AsyncCall): boolean {
  const { stack, trail } = call;
  const drop = chooseSite({ places: placesOf(stack, host), trail, earlier: [], thrown: [] });
  // A collection counts as abandoned only when its promise is known to be unhandled, which a suspect's is not.
  return isDrop(drop) && drop.circumstance !== 'abandoned' && !isInTime(call) && !isCallbackOfChain(call);
}

function isInTime({ trail: { last } }: AsyncCall): boolean {
  return !!last?.call && !!last.fate && isHandledInTime(last.call, last.fate);
}

/** Any other function with no caller may have been given to `then` by a package. */
function isCallbackOfListener({ trail: { carriers } }: AsyncCall): boolean {
  const outermost = carriers.at(-1)?.fn;
  return !!outermost && receiversOf(outermost).some(ignoresResult);
}

function isCallbackOfChain({ trail: { carriers, last } }: AsyncCall): boolean {
  const outermost = carriers.at(-1)?.fn;
  return !last && !!outermost && receiversOf(outermost).some(isLinkOfChain);
}
