// The facts: who made a promise, who handed it on, and who did not. Read from its creation stack, outward.
import { fateOf } from './flow/fate';
import { ANY, type Fate, type Path } from './flow/outcome';
import { isAppCode, syntaxOf, type Place } from '../source/place';
import { argumentsOf, callAt, calleeName, calleeOf, callInChain, importAround } from '../syntax/calls';
import { functionAround, functionName, functionWithHeadAt, isClass, type Fn } from '../syntax/functions';
import { isInHelper, loweredBodyRunBy } from '../syntax/lowered';
import { nameOf } from '../syntax/names';
import { isListenerOrTimer, receiverOf } from './receivers';
import { closestAncestor, contains, type Node } from '../syntax/tree';
import { placeOfFunction } from '../source/original';
import { builtInNamed, collectsResults, dropsResultsAtOnce, isChaining } from './built-ins';

/** One function that had the promise. */
export interface Step {
  place: Place;
  fn?: Fn;
  /** The function is async, and made the promise. */
  isAsync?: boolean;
  /** For an async function that a compiler lowered: its body. */
  body?: Fn;
  /** The call that gave it the promise, and what it did with it. */
  call?: Node;
  fate?: Fate;
  /** Where the promise is in the result of that call. */
  path?: Path;
  /** The call is of a built-in, such as `forEach`, that called the step before. */
  builtIn?: string;
}

export interface Trail {
  /** The functions that handed the promise to their callers, the innermost first. */
  carriers: Step[];
  /** The one that did not. It is absent when that was the runtime, or when the stack was cut. */
  last?: Step;
  isCut?: boolean;
  /** The runtime's function that called the last carrier, where it is known. */
  caller?: string;
}

/** `truncated`: the stack may go on past its last frame. `property`: the first call gave it under this key. */
export function trailOf(places: Place[], truncated = false, property?: string): Trail {
  const carriers: Step[] = [];
  for (const [index, place] of places.entries()) {
    // A function that only waits for this code got the promise only if it is inside the awaited result.
    const awaiting = place.raw.isAsync && handsOverInResult(carriers.at(-1)) ? readAwait(place) : undefined;
    if (place.raw.isAsync && !awaiting) return { carriers };
    if (place.owner === 'runtime') {
      const name = runtimeFunctionName(place);
      if (carriers.length && !leavesResultToCaller(name)) return { carriers, caller: name };
      continue;
    }
    const step = awaiting ?? readStep(place);
    if (!step) continue;
    const previous = carriers.at(-1);
    if (previous && isCalledByRuntime(previous, step)) return { carriers, caller: step.call && calleeName(step.call) };
    if (step.call) {
      step.builtIn = previous && builtInBetween(previous, step.call, places[index - 1]);
      step.path = previous ? pathAfter(carriers, step.builtIn) : pathInResultOf(step.call, property);
      step.fate = dropsResultsAtOnce(step.builtIn) ? { outcome: 'discarded' } : fateOf(step.call, step.path);
      // Only the next frame tells whether the object, and the promise on it, go to a caller.
      if (step.fate.onThis && truncated && index === places.length - 1) return { carriers, isCut: true };
      if (step.fate.onThis && isConstructing(places.slice(index + 1))) {
        step.fate = { outcome: 'returned', path: step.fate.onThis, otherwise: step.fate };
      }
      if (step.fate.outcome !== 'returned') return { carriers, last: step };
    } else if (!step.isAsync && isAppCode(step.place)) {
      // With no source to read, the application's first call is all that there is to go on.
      return { carriers, last: step };
    }
    carriers.push(step);
  }
  return { carriers, isCut: truncated };
}

/** `async function generate() { return { stream, response }; }` */
export function handsOverInResult(step: Step | undefined): boolean {
  return !!step?.fn?.async && step.fate?.outcome === 'returned' && !!step.fate.path?.length;
}

/** An `at async` frame is at an `await`, or inside what that waits for. */
export function readAwait(place: Place): Step | undefined {
  const node = syntaxOf(place)?.node;
  const pause = node && closestAncestor(node, (outer) => outer.type === 'AwaitExpression');
  const call = pause && callInChain(pause.argument);
  return call && !isChaining(calleeName(call)) ? { place, fn: functionAround(call), call } : undefined;
}

/** The `forEach` of `Array.forEach`, and the `emit` of `Server.[emit]`. */
function runtimeFunctionName({ raw }: Place): string {
  return /\w*(?=]?$)/.exec(raw.functionName ?? '')?.[0] ?? '';
}

/** Whether the caller of this function of the runtime's decides what becomes of its callback's result. */
function leavesResultToCaller(name: string): boolean {
  const isReturned = !name || builtInNamed(name).callbackResult === 'returned';
  return isReturned || collectsResults(name) || dropsResultsAtOnce(name);
}

/** Where the promise is in the result of the call that made it. */
export function pathInResultOf(call: Node, property = builtInNamed(calleeName(call)).promiseKey): Path {
  return property ? [property] : [];
}

/** Where the promise is in what these carriers returned, once a built-in has had its part. */
function pathAfter(carriers: Step[], builtIn: string | undefined): Path {
  const path = carriers.findLast(({ fate }) => fate)?.fate?.path ?? [];
  const isFlattened = builtInNamed(builtIn).reshapes === 'flattens' && path[0] === ANY;
  return collectsResults(builtIn) && !isFlattened ? [ANY, ...path] : path;
}

/** Every function that had the promise, the innermost first. */
export function stepsOf({ carriers, last }: Trail): Step[] {
  return last ? [...carriers, last] : carriers;
}

export function callsBaseConstructor(place: Place): boolean {
  return !readStep(place);
}

/** Gives nothing for a constructor's call of its base, which makes the promise for the constructor's caller. */
export function readStep(place: Place): Step | undefined {
  const syntax = syntaxOf(place);
  if (!syntax) return { place, isAsync: place.raw.isEntry };
  const { tree, offset, node } = syntax;
  if (place.owner !== 'tool' && isInHelper(node)) place = { ...place, owner: 'tool' };

  const call = (place.raw.isEntry && importAround(node)) || callAt(tree, offset);
  const head = functionWithHeadAt(node, offset);
  // In `async function save(id = nextId())`, the frame is at that call, and is not the function's own.
  const isInParameters = !!head && !!call && contains(head, call) && call.start < head.body.start;
  if (head && (head.async || head.generator) && !isInParameters) {
    return { place: asFunction(place, head), fn: head, isAsync: true };
  }
  const callsBase = call ? calleeOf(call).type === 'Super' : isInClassHead(node);
  if (callsBase) return;
  const fn = functionAround(call ?? node);
  if (!call) return { place, fn, call: node };
  const body = loweredBodyRunBy(call);
  return { place: fn && body ? asFunction(place, fn, body) : place, fn, call, body, isAsync: !!body };
}

/** A function is the application's when its start is, though the line that runs it may be a compiler's. */
function asFunction(place: Place, fn: Fn, body?: Fn): Place {
  return place.owner === 'tool' && !isInHelper(fn)
    ? { ...place, owner: placeOfFunction(place, fn, body).owner }
    : place;
}

/** An implied constructor's frame is at its class. */
function isInClassHead(node: Node): boolean {
  const owner = closestAncestor(node, isClass);
  return !!owner && (node === owner || node === owner.body || node.start < owner.body.start);
}

function isConstructing(callers: Place[]): boolean {
  for (const place of callers) {
    const step = place.raw.file && readStep(place);
    // A class's fields are set by a function of their own, which its constructor calls.
    if (!step || (step.call && !isCallLike(step.call))) continue;
    return step.call?.type === 'NewExpression';
  }
  return false;
}

/** Whether the runtime called `callee` on its own account, while the function of `step` happened to be running. */
function isCalledByRuntime(callee: Step, { call }: Step): boolean {
  if (!call) return false;
  const name = calleeName(call);
  const ownName = callee.fn && functionName(callee.fn);
  if (name !== undefined && name === ownName) return false;
  // A setter, an iterator or the end of a `using` block has no call.
  if (!isCallLike(call) || ownName === 'Symbol.dispose') return true;
  const { dispatches, isOfElement } = builtInNamed(name);
  // `fireEvent.click(button)` calls a package's function, where `button.click()` runs a listener.
  const isNamesake = isOfElement && argumentsOf(call).length > 0 && !isAppCode(callee.place);
  if (dispatches && !isNamesake) return true;
  const receiver = callee.fn && isAppCode(callee.place) ? receiverOf(callee.fn) : undefined;
  return !!receiver && isListenerOrTimer(receiver);
}

function isCallLike(node: Node): boolean {
  return calleeOf(node) !== node || node.type === 'MemberExpression' || node.type === 'ImportExpression';
}

/** In `store.filter()`, `filter` may be the very function that the promise came from. */
function builtInBetween({ fn }: Step, call: Node, inner?: Place): string | undefined {
  const name = calleeName(call) ?? '';
  if (!dropsResultsAtOnce(name) && !collectsResults(name)) return;
  if (inner?.owner === 'runtime') return name;
  // Firefox shows no frame for a built-in.
  const isGiven = (argument: Node) => !!fn && (contains(argument, fn) || nameOf(argument) === (functionName(fn) ?? ''));
  return argumentsOf(call).some(isGiven) && functionName(fn as Fn) !== name ? name : undefined;
}
