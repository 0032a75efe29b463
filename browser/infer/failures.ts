// Which async functions failed with a reason.
import { peek } from '../../src/runtime/attempt';
import { isHandledInTime } from '../../src/analysis/flow/storage';
import { placesOf, syntaxOf } from '../../src/source/place';
import type { RawFrame } from '../../src/source/stack';
import { functionAround, isPause, ownNodesOf, tryAround, type Fn } from '../../src/syntax/functions';
import { propertyName } from '../../src/syntax/names';
import { parentOf, type Node } from '../../src/syntax/tree';
import { trailOf, type Trail } from '../../src/analysis/trail';
import { originOf } from '../tracer/capture/records';
import { host } from '../sources/host';
import { framesIn, readCaptured, synchronousFrames } from '../sources/own-code';
import { runAt, type Run } from './runs';
import type { Wait } from './waits';

export interface Failure {
  run: Run;
  /** The number of the sighting that shows it. */
  order: number;
  /** We found its call in the source, so the run's callers are not from a real stack. */
  isFromSource?: boolean;
}

/** The function that threw, if it is async, and then each that waited for a promise with the same reason. */
export function failuresOf(reason: unknown, waits: Wait[]): Failure[] {
  const failed = waits.filter(({ outcome }) => outcome === 'failed');
  const waiters = failed.filter((wait, index) => !isSecondRead(wait, failed[index - 1])).flatMap(failureOfWaiter);
  const known = [...failureOfThrower(reason, waiters), ...waiters];
  const failures = known.length ? known : throwersOfLiteral(reason, waits);
  // A generator's call gives no promise. Whoever awaits its `next()` is seen instead.
  return failures.filter(({ run }) => !run.fn.node.generator);
}

/** Firefox shows an async generator's own `await` as one of the loop that reads it, just before the loop's real one. */
function isSecondRead({ run, sighting }: Wait, previous: Wait | undefined): boolean {
  if (!run || previous?.sighting.stack !== sighting.stack || previous.sighting.order !== sighting.order - 1)
    return false;
  return ownNodesOf(run.fn.node).some((node) => node.type === 'ForOfStatement' && node.await);
}

function failureOfThrower(reason: unknown, waiters: Failure[]): Failure[] {
  const thrower = throwerIn(synchronousFrames(framesIn(reason)));
  if (!thrower) return [];
  // The platform's errors have the stack of the call that started the work, though nothing was thrown there.
  const onlyStartedTheWork = waiters.some(({ run }) => run.fn.key === thrower.fn.key);
  return onlyStartedTheWork ? [] : [{ run: thrower, order: 0 }];
}

/** The async function that a trail ends in, when that fails along with the promise: it awaits it, or returns it. */
export function waiterOn({ last }: Trail, stack: RawFrame[]): Run | undefined {
  const { fate, call, fn, place } = last ?? {};
  if (!fate?.at || !call || !fn?.async || !place) return;
  const isWaitedFor = fate.outcome === 'handled' || fate.obstacle === 'cleanUp' || isHandledInTime(call, fate);
  const isReturned = fn.body === fate.at || parentOf(fate.at)?.type === 'ReturnStatement';
  const fails = fate.at.type === 'AwaitExpression' ? letsErrorOut(fate.at) : isReturned;
  return isWaitedFor && fails ? runAt(stack, stack.indexOf(place.raw)) : undefined;
}

function failureOfWaiter({ run, frames, promise, sighting: { order } }: Wait): Failure[] {
  if (run) return letsErrorOut(run.at ?? firstPauseOf(run.fn.node)) ? [{ run, order }] : [];
  if (frames.length) return [];
  // The wait has no stack. The stack at which the promise was made shows which function got it.
  const stack = synchronousFrames(readCaptured(originOf(promise).stack).frames);
  const waiter = waiterOn(trailOf(placesOf(stack, host)), stack);
  return waiter ? [{ run: waiter, order }] : [];
}

/** WebKit does not say which `await` a function is at. It gives a stack only for the first that a call comes to. */
function firstPauseOf(fn: Fn): Node {
  return ownNodesOf(fn).find(isPause) ?? fn.body;
}

/** Whether an error at this node may leave its function. */
function letsErrorOut(node: Node): boolean {
  const caught = tryAround(node);
  if (!caught) return true;
  const mayRethrow = thrownIn(functionAround(node)).some(({ start }) => start > caught.block.end);
  return mayRethrow;
}

/** The async function that an error's stack was made in, unless the error was only made there, to be passed on. */
function throwerIn(frames: RawFrame[]): Run | undefined {
  let isThrown = false;
  for (const [index, frame] of frames.entries()) {
    if (frame.functionName === 'new Promise') return;
    const [place] = placesOf([frame], host);
    const node = place && syntaxOf(place)?.node;
    if (!node) continue;
    const isMadeByNew = [node, parentOf(node)].some((near) => near?.type === 'NewExpression');
    // The engine throws its own errors, such as a TypeError, where it makes them.
    const isEnginesError = index === 0 && !isMadeByNew;
    const hasThrowStatement = thrownIn(functionAround(node)).length > 0;
    isThrown ||= isEnginesError || hasThrowStatement;
    const run = runAt(frames, index);
    if (run) return isThrown && letsErrorOut(node) ? run : undefined;
  }
}

/** For a reason with no stack: the async functions whose source has it as a literal, as in `throw 'full'`. */
function throwersOfLiteral(reason: unknown, waits: Wait[]): Failure[] {
  const functions = new Map(waits.flatMap(({ run }) => (run ? [[run.fn.key, run.fn]] : [])));
  return [...functions.values()].flatMap((fn) => {
    const at = thrownIn(fn.node).find((thrown) => spells(thrown, reason));
    return at ? { run: { fn, at, callers: [] }, order: 0 } : [];
  });
}

function spells(node: Node, value: unknown): boolean {
  if (node.type === 'Literal') return node.value === value;
  if (node.type === 'TemplateLiteral') return node.quasis.length === 1 && node.quasis[0]?.value.cooked === value;
  if (node.type !== 'ObjectExpression' || !node.properties.length) return false;
  return node.properties.every((one) => one.type === 'Property' && peek(value, propertyName(one) ?? '') !== undefined);
}

function thrownIn(fn: Node | undefined): Node[] {
  return (fn ? ownNodesOf(fn) : []).flatMap((node) => (node.type === 'ThrowStatement' ? node.argument : []));
}
