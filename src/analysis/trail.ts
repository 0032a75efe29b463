// The facts: who made a promise, who handed it on, and who did not. Read from its creation stack, outward.
import { ANY, fateOf, type Fate, type Path } from './flow/fate';
import { isWritten, syntaxOf, type Place } from '../source/place';
import { argumentsOf, callAt, calleeName, calleeOf } from '../syntax/calls';
import { functionAround, functionName, functionWithHeadAt, isClass, type Fn } from '../syntax/functions';
import { isInHelper, loweredBodyRunBy } from '../syntax/lowered';
import { nameOf } from '../syntax/names';
import { ignoresResult, receiverOf } from './receivers';
import { closest, contains, type Node } from '../syntax/tree';
import { placeOfFunction } from '../source/original';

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
  /** The one that did not. Absent when that was the runtime, or when the stack was cut. */
  last?: Step;
  isCut?: boolean;
  /** The runtime's function that called the last carrier, where it is known. */
  caller?: string;
}

/** Built-ins that test or ignore their callback's result. */
const TESTING = new Set([
  'forEach',
  'filter',
  'some',
  'every',
  'find',
  'findLast',
  'findIndex',
  'findLastIndex',
  'sort',
  'replace',
  'replaceAll',
]);
/** Built-ins that return an array of their callback's results. */
export const COLLECTING = new Set<string | undefined>(['map', 'flatMap', 'from', 'toArray']);
/** Built-ins and Node's own functions that return their callback's result. */
const RETURNING = new Set([
  ...['', 'apply', 'call', 'get', 'eval', 'bound', 'reduce', 'reduceRight', 'next'],
  ...[
    'run',
    'runStores',
    'runInAsyncScope',
    'runInContext',
    'runInNewContext',
    'runInThisContext',
    'exit',
    'traceSync',
    'deprecated',
  ],
]);
/** Calls that run listeners, with no frame of their own in between. */
const DISPATCHING = new Set(['dispatchEvent', 'click', 'focus', 'blur', 'abort', 'requestSubmit', 'Promise']);

/** `truncated`: the stack may go on past its last frame. `property`: the first call gave it under this key. */
export function trailOf(places: Place[], truncated = false, property?: string): Trail {
  const carriers: Step[] = [];
  let path: Path = [];
  for (const [index, place] of places.entries()) {
    if (place.raw.isAsync) return { carriers };
    if (place.owner === 'runtime') {
      const name = /\w*(?=]?$)/.exec(place.raw.functionName ?? '')?.[0] ?? '';
      const handsOn = RETURNING.has(name) || COLLECTING.has(name) || TESTING.has(name);
      if (carriers.length && !handsOn) return { carriers, caller: name };
      continue;
    }
    const step = readStep(place);
    if (!step) continue;
    const previous = carriers.at(-1);
    if (previous && isCalledByRuntime(previous, step)) return { carriers, caller: step.call && calleeName(step.call) };
    if (step.call) {
      step.builtIn = previous && builtInBetween(previous, step.call, places[index - 1]);
      if (!previous) path = property ? [property] : pathInResultOf(step.call);
      if (COLLECTING.has(step.builtIn)) path = [ANY, ...path];
      step.path = path;
      step.fate = TESTING.has(step.builtIn ?? '') ? { outcome: 'discarded' } : fateOf(step.call, path);
      // Only the next frame tells whether the object, and the promise on it, go to a caller.
      if (step.fate.onThis && truncated && index === places.length - 1) return { carriers, isCut: true };
      if (step.fate.onThis && isConstructing(places.slice(index + 1))) {
        step.fate = { outcome: 'returned', path: step.fate.onThis, otherwise: step.fate };
      }
      if (step.fate.outcome !== 'returned') return { carriers, last: step };
      path = step.fate.path ?? [];
    } else if (!step.isAsync && isWritten(step.place)) {
      // With no source to read, the application's first call is all that there is to go on.
      return { carriers, last: step };
    }
    carriers.push(step);
  }
  return { carriers, isCut: truncated };
}

/** Where the promise is in the result of the call that made it. */
export function pathInResultOf(call: Node): Path {
  return calleeName(call) === 'withResolvers' ? ['promise'] : [];
}

/** Every function that had the promise, the innermost first. */
export function stepsOf({ carriers, last }: Trail): Step[] {
  return last ? [...carriers, last] : carriers;
}

export function callsBase(place: Place): boolean {
  return !readStep(place);
}

/** Nothing for a constructor's call of its base, which makes the promise for the constructor's caller. */
export function readStep(place: Place): Step | undefined {
  const syntax = syntaxOf(place);
  if (!syntax) return { place, isAsync: place.raw.isEntry };
  const { tree, offset, node } = syntax;
  if (place.owner !== 'tool' && isInHelper(node)) place = { ...place, owner: 'tool' };

  const call = callAt(tree, offset);
  const head = functionWithHeadAt(node, offset);
  if (head && (head.async || head.generator) && !(call && contains(head, call) && call.start < head.body.start)) {
    return { place: asFunction(place, head), fn: head, isAsync: true };
  }
  if (call ? calleeOf(call).type === 'Super' : isInClassHead(node)) return;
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
  const owner = closest(node, isClass);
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
  if (!isCallLike(call) || ownName === 'Symbol.dispose' || DISPATCHING.has(name ?? '')) return true;
  const receiver = callee.fn && isWritten(callee.place) ? receiverOf(callee.fn) : undefined;
  return !!receiver && ignoresResult(receiver) && receiver.name !== 'forEach';
}

function isCallLike(node: Node): boolean {
  return calleeOf(node) !== node || node.type === 'MemberExpression' || node.type === 'ImportExpression';
}

/** In `store.filter()`, `filter` may be the very function that the promise came from. */
function builtInBetween({ fn }: Step, call: Node, inner?: Place): string | undefined {
  const name = calleeName(call) ?? '';
  if (!TESTING.has(name) && !COLLECTING.has(name)) return;
  if (inner?.owner === 'runtime') return name;
  // Firefox shows no frame for a built-in.
  const isGiven = (argument: Node) => !!fn && (contains(argument, fn) || nameOf(argument) === (functionName(fn) ?? ''));
  return argumentsOf(call).some(isGiven) && functionName(fn as Fn) !== name ? name : undefined;
}
