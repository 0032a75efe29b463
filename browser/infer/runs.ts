// Reads, from a stack, which async functions were running and who had called them.
import { movePlace, placesOf, syntaxOf, type Place } from '../../src/source/place';
import { offsetOf, positionOf, treeAround } from '../../src/source/script';
import type { RawFrame } from '../../src/source/stack';
import { functionAround, isFunction, isInLoop, isPause, ownNodesOf, type Fn } from '../../src/syntax/functions';
import { propertyName } from '../../src/syntax/names';
import { isListenerOrTimer, receiversOf } from '../../src/analysis/receivers';
import { descendants, parentOf, type Node } from '../../src/syntax/tree';
import { host } from '../sources/host';

export interface AsyncFunction {
  /** The same for every frame in the function. */
  key: string;
  node: Fn;
  /** The frame that Node would give the function's promise. */
  entry: RawFrame;
}

/** A moment in one call of an async function. */
export interface Run {
  fn: AsyncFunction;
  /** Where it was. WebKit does not say that for an `await`. */
  at?: Node;
  /** The frames that called it. There are none after an `await` has resumed it. */
  callers: RawFrame[];
}

/** WebKit runs an async function's body inside a wrapper frame, and awaits from the wrapper. */
export const HAS_WRAPPERS = 'sourceURL' in new Error();
/** How far from its function's head a wrapper's column may be. */
const WRAPPER_REACH = 200;

function asyncFunctionAt(place: Place, node: Fn | undefined): AsyncFunction | undefined {
  return node?.async
    ? { key: `${place.raw.file} ${node.start}`, node, entry: movePlace(place, node.start).raw }
    : undefined;
}

/** The run that this frame of a stack is in, if its function is async. */
export function runAt(frames: RawFrame[], index: number): Run | undefined {
  const [place] = placesOf(frames.slice(index, index + 1), host);
  const at = place && syntaxOf(place)?.node;
  const fn = at && asyncFunctionAt(place, functionAround(at));
  const ownFrames = HAS_WRAPPERS ? 2 : 1;
  return fn && { fn, at, callers: frames.slice(index + ownFrames) };
}

/** The run that read a promise's `constructor`. Gives nothing when that was ordinary code, and no `await`. */
export function awaitingRun(frames: RawFrame[]): Run | undefined {
  const [place] = placesOf(frames.slice(0, 1), host);
  const node = place && syntaxOf(place)?.node;
  if (!place || (node && readsConstructor(node))) return;
  if (!HAS_WRAPPERS) return runAt(frames, 0);
  const fn = asyncFunctionAt(place, wrappedAt(place));
  return fn && { fn, callers: frames.slice(1) };
}

/** Every run of this function on a stack. Other frames are not even parsed, since that is slow in a large script. */
export function runsOf(fn: AsyncFunction, frames: RawFrame[], isRead: boolean): Run[] {
  const runs: Run[] = [];
  for (let index = 0; index < frames.length; index++) {
    if (!mayBeIn(fn, frames[index] as RawFrame)) continue;
    const run = isRead && index === 0 ? awaitingRun(frames) : runAt(frames, index);
    if (!run) continue;
    if (run.fn.key === fn.key) runs.push(run);
    index = frames.length - run.callers.length - 1;
  }
  return runs;
}

/** In WebKit, a frame's position may be outside its function, and the frame before it decides what it is. */
export function mayBeIn({ entry, node }: AsyncFunction, frame: RawFrame): boolean {
  if (frame.file !== entry.file) return false;
  const script = host.scriptOf(frame);
  const offset = script && offsetOf(script, frame);
  return HAS_WRAPPERS || offset === undefined || (offset >= node.start && offset <= node.end);
}

/**
 * Whether the run is after an `await`. A stack with no callers means either that, or that the browser called the function.
 * It can only mean the second when no `await` comes earlier in the function.
 */
export function hasResumed({ fn: { node }, at, callers }: Run): boolean {
  if (callers.length || !at) return false;
  if (receiversOf(node).some(isListenerOrTimer)) return false;
  const followsPause = ownNodesOf(node).some((other) => isPause(other) && other.end <= at.start);
  return followsPause || isInLoop(at);
}

/** Whether the code itself reads `promise.constructor` here. A frame may point at the property, or at the object before it. */
function readsConstructor(node: Node): boolean {
  return [node, parentOf(node)].some((near) => {
    if (near?.type === 'Property') return propertyName(near) === 'constructor';
    if (near?.type !== 'MemberExpression' || isAwaited(near)) return false;
    // A key that is known only at run time may be that one.
    return [undefined, 'constructor'].includes(propertyName(near));
  });
}

function isAwaited(node: Node): boolean {
  const parent = parentOf(node);
  return parent?.type === 'AwaitExpression' || (parent?.type === 'CallExpression' && parent.callee === node);
}

/** A wrapper's line is its function's first. Its column is just past the function's end, if that is on the same line. */
function wrappedAt({ script, raw }: Place): Fn | undefined {
  const offset = script && (offsetOf(script, raw) ?? offsetOf(script, { ...raw, column: 1 }));
  const tree = script && offset !== undefined ? treeAround(script, offset, raw.file) : undefined;
  if (!script || offset === undefined || !tree) return;
  const isNear = ({ start, end }: Node) => start <= offset + WRAPPER_REACH && end >= offset - WRAPPER_REACH;
  const onLine = descendants(tree, isNear)
    .filter(isFunction)
    .filter((fn) => fn.async && isNear(fn) && positionOf(script, fn.start).line === raw.line);
  const endsHere = onLine.findLast(({ end }) => end === offset);
  const startsBefore = onLine.findLast(({ start }) => start <= offset);
  return endsHere ?? startsBefore ?? onLine[0];
}
