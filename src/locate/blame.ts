// Walks a creation stack outward to the first frame that does not hand the promise on.
import { fateOf, type Fate } from './fate';
import { functionAround, functionAt, nameOf, receiverOf, receivingCall, type Fn } from './functions';
import { isWritten, tokenOfPlace, type Place } from './place';
import { callAt, calleeOf, callsBase, chainStart } from './syntax';
import type { Token } from './tokens';

/** Where the walk ended. */
export interface Drop {
  place: Place;
  /** The call that got the promise, and what became of it. Absent without a source to read. */
  call?: Token;
  fate?: Fate;
  /** The call made the promise, and did not just get it from deeper down. */
  direct?: boolean;
  /** The function whose result is ignored, when that is at fault rather than a call. */
  callback?: Fn;
  /** What ignores a callback's result. Empty when it has no name that would help. */
  receiver?: string;
  inferred?: boolean;
}

/** A function that gave the promise to its caller. */
interface Carrier {
  place: Place;
  fn?: Fn;
  isAsync: boolean;
  /** The call that it is a literal argument of, until that call is seen to hand the promise on. */
  givenTo?: Token;
}

interface Walk {
  carriers: Carrier[];
  /** The last line that kept the promise or passed it to a function, and seemed to return it too. */
  doubt?: Drop;
  boxed?: boolean;
}

const ITERATES = /^(forEach|filter|some|every|find(Last)?(Index)?|sort|replace(All)?)$/;
const COLLECTS = /^(map|flatMap|from)$/;
/** Calls that run listeners, with no frame of their own in between. */
const DISPATCHES = /^(dispatchEvent|click|focus|blur|abort|requestSubmit|Promise)$/;
/** Built-ins and Node's own functions that return their callback's result. */
const RETURNS = /^(reduce(Right)?|apply|call|get|run(Stores|In\w+)?|exit|bound|traceSync|deprecated|eval|)$/;
/** Whatever the stack shows, these never look at a callback's result. */
export const IGNORES =
  /^(forEach|set(Timeout|Interval|Immediate)|queueMicrotask|request(AnimationFrame|IdleCallback)|addEventListener|Promise|\w+Observer|on[a-z]{4,})$/;

/** `truncated`: the stack may go on past its last frame. */
export function blame(places: Place[], truncated = false): Drop | undefined {
  const walk: Walk = { carriers: [] };
  for (const place of places) {
    const last = walk.carriers.at(-1);
    if (place.raw.isAsync) return blameCallback(walk);
    if (place.owner === 'runtime') {
      const name = /\w*(?=]?$)/.exec(place.raw.functionName ?? '')?.[0] ?? '';
      if (last && ![RETURNS, COLLECTS, ITERATES].some((names) => names.test(name)))
        return blameCallback(walk, name === 'Promise' ? name : '');
      continue;
    }
    const token = tokenOfPlace(place);
    // A subclass's constructor makes the promise for its caller.
    if (callsBase(token)) continue;
    let fn = token && functionAt(token);
    let isAsync = true;
    if (!token && !place.raw.isEntry && place.owner === 'app') return { place, inferred: true };
    if (token && !fn) {
      const call = callAt(token);
      const drop = judgeCall(walk, place, call);
      if (drop !== true) return drop;
      fn = functionAround(call);
      // What compilers turn an async function into.
      isAsync = /^_+(awaiter|async)$/.test(calleeOf(call)?.text ?? '');
    }
    walk.carriers.push({ place, fn, isAsync, givenTo: fn && receivingCall(fn) });
    if (fn && isWritten(place) && IGNORES.test(receiverOf(fn.first) ?? '')) return blameCallback(walk);
  }
  return truncated ? undefined : blameCallback(walk);
}

/** True when the call hands the promise on. */
function judgeCall(walk: Walk, place: Place, call: Token): Drop | undefined | true {
  const { carriers, doubt } = walk;
  const last = carriers.at(-1);
  const name = calleeOf(call)?.text ?? '';
  // In `bus.filter()`, `filter` may be the very function that we have just left.
  const builtIn = last && !(last.fn && nameOf(last.fn)?.text === name) ? name : '';
  if (DISPATCHES.test(builtIn)) return blameCallback(walk, builtIn === 'Promise' ? builtIn : '');
  const fate: Fate = ITERATES.test(builtIn)
    ? { outcome: 'discarded' }
    : fateOf(call, walk.boxed || COLLECTS.test(builtIn));
  const drop: Drop = { place, call, fate, direct: !last };

  if (fate.outcome === 'returned') {
    if (fate.otherwise && (isWritten(place) || !doubt)) walk.doubt = { ...drop, fate: fate.otherwise, inferred: true };
    walk.boxed = fate.boxed;
    for (const carrier of carriers) if (carrier.givenTo === call) carrier.givenTo = undefined;
    return true;
  }
  // An unhandled promise cannot have been handled here, so it never came this far.
  if (fate.outcome === 'handled') return doubt ?? drop;
  const guessed = doubt?.fate?.outcome === 'passed';
  if (guessed && fate.outcome !== 'discarded' && isWritten(doubt.place)) return doubt;
  if (!isWritten(place) && carriers.some((carrier) => isWritten(carrier.place))) return blameCallback(walk);
  if (last && fate.outcome === 'discarded') {
    const iterates = ITERATES.test(builtIn) || COLLECTS.test(builtIn);
    if (iterates) return last.givenTo === call ? blameCallback(walk) : { ...drop, receiver: name };
    // In `const task = define(async () => {}); task()` the literal is not a callback.
    if (
      last.isAsync &&
      last.givenTo &&
      isWritten(last.place) &&
      chainStart(last.givenTo).previous?.previous?.text !== name &&
      last.givenTo !== call
    )
      return blameCallback(walk);
  }
  return { ...drop, inferred: guessed };
}

/** The caller ignores the result. At fault is the function that the application gave it. */
function blameCallback({ carriers, doubt }: Walk, receiver = ''): Drop | undefined {
  const written = carriers.filter(({ place }) => isWritten(place));
  const carrier =
    written.find(({ isAsync, givenTo }) => isAsync && givenTo) ??
    written.at(-1) ??
    carriers.findLast(({ place }) => place.owner !== 'runner');
  if (!carrier || (doubt?.fate?.outcome === 'passed' && isWritten(doubt.place))) return doubt;
  const { place, fn } = carrier;
  return { place, callback: fn, receiver: (fn && receiverOf(fn.first)) ?? receiver, inferred: !fn };
}
