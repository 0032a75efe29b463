// An async function's promise has no record. But each failure of such a function made one rejected promise, and
// we see most waits for a promise. The one that was dropped is that of a failure that no wait accounts for.
import { blame } from '../../src/analysis/blame';
import { isHandledInTime } from '../../src/analysis/flow/storage';
import { placesOf, syntaxOf } from '../../src/source/place';
import type { RawFrame } from '../../src/source/stack';
import { functionAround } from '../../src/syntax/functions';
import { ignoresResult, isLinkOfChain, receiversOf } from '../../src/analysis/receivers';
import { originOf } from '../tracer/capture/records';
import { host, loadScripts } from '../sources/host';
import { callOfRun, callsOf, type AsyncCall } from './calls';
import type { Evidence } from './evidence';
import { failuresOf, waiterOn, type Failure } from './failures';
import { readCaptured } from '../sources/own-code';
import { framesOfSighting, waitsIn, type Wait } from './waits';

export interface Inference {
  /** The calls whose promise may be the one. */
  suspects: AsyncCall[];
  /** The stacks of the other promises that failed with the reason, the innermost first. */
  through: RawFrame[][];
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
  const failed = firstForEachPromise(waits.filter(({ outcome }) => outcome === 'failed'));
  const recorded = failed
    .map(({ promise }) => readCaptured(originOf(promise).stack).frames)
    .filter(({ length }) => length);
  await loadScripts([...recorded.flat(), ...failed.flatMap(({ frames }) => frames)]);

  // Each of these waited for the promise of some failure, which therefore was not dropped.
  const claims = new Set(failed.filter(({ promise }) => !originOf(promise).stack));
  const failures = failuresOf(reason, waits);
  const claimed: AsyncCall[] = [];
  const open: Case[] = [];
  for (let index = 0; index < Math.min(failures.length, MOST_FAILURES); index++) {
    const failure = failures[index] as Failure;
    const own = await callOfRun(failure.run, failure.order);
    const calls = own ? [own] : await callsOf(failure.run, evidence, waits);
    const awaited = takeClaim(calls, claims, isOnTrail);
    const unseen = awaited ? undefined : takeClaim(calls, claims, isWaitWithoutStack);
    const waiter = unseen && waiterOn(unseen.trail, unseen.stack);
    if (waiter) failures.push({ run: waiter, order: unseen.order });
    if (awaited ?? unseen) claimed.push((awaited ?? unseen) as AsyncCall);
    else open.push({ failure, calls });
  }

  const suspects = withoutKept(open, claims.size).flatMap(({ calls }) => calls.filter(mayBeDropped));
  // Of two calls on one stack, the inner has more frames.
  claimed.sort((one, other) => other.order - one.order || other.stack.length - one.stack.length);
  return { suspects, through: [...recorded, ...claimed.map(({ stack }) => stack)] };
}

async function loadAwaitingScripts({ sightings }: Evidence): Promise<void> {
  const latest = [...new Map(sightings.map((one) => [one.stack, one])).values()].reverse();
  const tops = latest.flatMap((one) => (one.kind === 'read' && one.promise ? framesOfSighting(one).slice(0, 1) : []));
  const files = [...new Set(tops.map(({ file }) => file))].slice(0, MOST_SCRIPTS);
  // An inline script is placed by its frames, so the more the better.
  await loadScripts(latest.flatMap(framesOfSighting).filter(({ file }) => files.includes(file)));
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
function isOnTrail({ run, frames }: Wait, { trail: { carriers, last } }: AsyncCall): boolean {
  const holders = [...carriers, last].filter((step) => step?.fate && step.fate.outcome !== 'discarded');
  // A wait that is no `await` may be in a function that the promise was passed to.
  const places = placesOf(run ? [run.fn.entry] : frames, host);
  return places.some((place) => {
    const node = syntaxOf(place)?.node;
    const start = (run ? run.fn.node : node && functionAround(node))?.start;
    return holders.some((step) => step?.place.raw.file === place.raw.file && step.fn?.start === start);
  });
}

/** The engine waits, with no stack, for a promise that an async function or a `then` callback returns. */
function isWaitWithoutStack({ frames }: Wait, call: AsyncCall): boolean {
  const { last } = call.trail;
  if (frames.length) return false;
  if (!last) return !isCallbackOfListener(call);
  return last.fate?.outcome === 'handled' || !!last.fate?.isBeforeCleanUp || isInTime(call);
}

/** A wait that fits no call by its stack was for a promise that someone kept, or whose call went unseen. */
function withoutKept(open: Case[], unplacedWaits: number): Case[] {
  const kept = open.filter(({ calls }) => !calls.some(({ trail }) => trail.last?.fate?.outcome === 'discarded'));
  const isUnseen = ({ calls }: Case) => !calls.some(mayBeDropped);
  const innermostFirst = [...kept.filter(isUnseen), ...kept.filter((one) => !isUnseen(one))];
  const accounted = innermostFirst.slice(0, Math.min(unplacedWaits, open.length - 1));
  return open.filter((one) => !accounted.includes(one));
}

function mayBeDropped(call: AsyncCall): boolean {
  const drop = blame(call.trail);
  // A collection counts as abandoned only when its promise is known to be unhandled, which a suspect's is not.
  return !!drop && !drop.isAbandoned && !isInTime(call) && !isCallbackOfChain(call);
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
