import { functionAround, functionAt, type Fn } from '../../src/locate/functions';
import { movePlace, placesOf, tokenOfPlace, type Place } from '../../src/locate/place';
import type { RawFrame } from '../../src/locate/stack';
import { chainEnd } from '../../src/locate/syntax';
import { host } from './host';

/** One run of an async function. */
export interface Activation {
  fn: Fn;
  /** The same for every run of that function. */
  key: string;
  /** The function's own frame, as V8 would give it. */
  own: Place;
  /** Empty once it has resumed, since the stack no longer shows them. */
  callers: RawFrame[];
}

/** WebKit runs an async function's body inside a wrapper frame, and awaits from the wrapper. */
const HAS_WRAPPERS = 'sourceURL' in new Error();

export function synchronous(frames: RawFrame[]): RawFrame[] {
  return frames.filter((frame) => !frame.isAsync);
}

/** The async function whose body the first frame is in. */
function activationAt([top, ...callers]: RawFrame[]): Activation | undefined {
  const [place] = placesOf(top ? [top] : [], host);
  const token = place && tokenOfPlace(place);
  return token && activation(place, functionAround(token), callers.slice(+HAS_WRAPPERS));
}

/** The async function whose body a place on this stack is in. */
export function activationOfPlace({ raw }: Place, frames: RawFrame[]): Activation | undefined {
  return activationAt(frames.slice(frames.indexOf(raw)));
}

/** The async function that awaited. Nothing for ordinary code that read `constructor`. */
export function activationOfRead(frames: RawFrame[]): Activation | undefined {
  const [place] = placesOf(frames.slice(0, 1), host);
  const token = place && tokenOfPlace(place);
  if (!place || (token && [token, token.following, chainEnd(token)].some((near) => near?.text.includes('constructor'))))
    return;
  return HAS_WRAPPERS ? activation(place, wrapped(place), frames.slice(1)) : activationAt(frames);
}

// A wrapper's line is its function's first. Its column is just past the function's end, if that is on the same line.
function wrapped(place: Place): Fn | undefined {
  const tokenAt = (column: number) => tokenOfPlace({ ...place, raw: { ...place.raw, column } });
  const last = tokenAt(place.raw.column - 1);
  const ending = last && functionAround(last);
  if (ending?.suspends && movePlace(place, ending.head).raw.line === place.raw.line) return ending;
  for (let column = place.raw.column; column > Math.max(0, place.raw.column - 200); column--) {
    const token = tokenAt(column);
    const fn = token && functionAt(token);
    if (fn?.suspends && movePlace(place, token).raw.line === place.raw.line) return fn;
  }
}

function activation(place: Place, fn: Fn | undefined, callers: RawFrame[]): Activation | undefined {
  // A generator's call gives no promise. Whoever awaits its `next()` is seen instead.
  if (!fn?.suspends || fn.head.previous?.op === '*' || fn.head.previous?.previous?.op === '*') return;
  const own = movePlace(place, fn.head.op === '=>' ? fn.head.previous : fn.head);
  return { fn, key: place.raw.file + fn.first.start, own, callers: synchronous(callers) };
}
