// Finds the call of an async function whose promise was dropped. Browsers do not show us that promise being made.
// They do show most waits for a promise. So we list the async functions that failed with the reason, and match each
// to the `await` or `then` that got its promise. A failure with no match is the one that was dropped.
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
  /** The calls that may have made the dropped promise. */
  suspects: AsyncCall[];
  /** The stacks of the other promises that failed with the reason, the innermost first. */
  through: RawFrame[][];
  /** The functions that awaited a failed promise which we could not match to any call. */
  blindWaiters: Run[];
}

/** One failure of a function, with each call of that function that may be the one that failed. */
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

  // A promise with no recorded stack is an async function's. A wait for one is a claim: it shows that one failure
  // had a handler. Each claim can be matched to one failure only.
  const claims = new Set(failedWaits.filter(({ promise }) => !originOf(promise).stack));
  const { waitedFor, open } = await matchFailures(failuresOf(reason, waits), claims, evidence, waits);
  const unexplained = withoutKept(withoutUnproven(open, claims.size), claims.size);
  const suspects = unexplained.flatMap(({ calls }) => calls.filter(mayBeDropped));
  const waitedStacks = waitedFor.sort(innermostFirst).map(({ stack }) => stack);
  const blindWaiters = [...claims].flatMap(({ run }) => run ?? []);
  return { suspects, through: [...recordedStacks, ...waitedStacks], blindWaiters };
}

/** Matches failures to claims. `waitedFor` has the calls that got a claim, and `open` the failures that got none. */
async function matchFailures(failures: Failure[], claims: Set<Wait>, evidence: Evidence, waits: Wait[]) {
  const waitedFor: AsyncCall[] = [];
  const open: Case[] = [];
  // An async function that returns a failed promise fails too, with no `await` to show it. It joins the queue.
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
 * Whether the code leaves it open that nothing waited for this call: the promise was stored or passed on, or the stack
 * is cut before its user. Such a call is matched last, so that it cannot take the claim of one that surely was awaited.
 */
function mayHaveNoWait({ trail: { last, isCut } }: AsyncCall): boolean {
  const outcome = last?.fate?.outcome;
  return !!isCut || !!last?.fate?.otherwise || outcome === 'stored' || outcome === 'late' || outcome === 'passed';
}

/**
 * The calls that a failure may belong to. Before its first `await`, a function's stack still shows its caller. After
 * that, we look for the call among earlier sightings, and last of all in the source.
 */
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

/** Gives the first of the calls that a claim fits, and removes that claim. */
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

/** `save().catch(report)`. We record a stack at each `then`, so a wait with no stack cannot be this one. */
function isChainedOn({ call, fate }: Step): boolean {
  return isCall(fate?.at) && fate.at !== call && isChaining(calleeName(fate.at));
}

/**
 * Some claims match no call, because the promise was kept in a variable and awaited elsewhere, or we never saw its call.
 * Each such claim clears one open failure whose promise may have been kept. Gives the failures that are left.
 */
function withoutKept(open: Case[], unmatchedClaims: number): Case[] {
  const mayBeKept = open.filter(({ calls }) => !calls.some(isDiscarded));
  const unseen = mayBeKept.filter(({ calls }) => !calls.some(mayBeDropped));
  const seen = mayBeKept.filter((one) => !unseen.includes(one));
  // One promise was dropped, so the waits cannot account for every case.
  const accountedFor = [...unseen, ...seen].slice(0, Math.min(unmatchedClaims, open.length - 1));
  return open.filter((one) => !accountedFor.includes(one));
}

/**
 * We found some calls in the source, and never saw them run. Suspect such a call only if every claim is matched to
 * another call, or if every call of its function discards the promise.
 */
function withoutUnproven(open: Case[], unmatchedClaims: number): Case[] {
  const isUnproven = (calls: AsyncCall[]) =>
    unmatchedClaims > 0 && calls.some(({ isFromSource }) => isFromSource) && !calls.every(isDiscarded);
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

/** Whether the function was given to a listener or a timer. If not, a package may have given it to `then`, which waits. */
function isCallbackOfListener({ trail: { carriers } }: AsyncCall): boolean {
  const outermost = carriers.at(-1)?.fn;
  return !!outermost && receiversOf(outermost).some(ignoresResult);
}

function isCallbackOfChain({ trail: { carriers, last } }: AsyncCall): boolean {
  const outermost = carriers.at(-1)?.fn;
  return !last && !!outermost && receiversOf(outermost).some(isLinkOfChain);
}
