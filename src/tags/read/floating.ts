// What the tags for `floating` call. The tagger knows that a call is discarded, and this sees that it gave a promise.
import { attempt, orNothing } from '../../runtime/attempt';
import { FLOATING } from '../../syntax/tag-names';
import { IF_DISPATCHED, type FloatingRuntime } from '../format';
import { SLOT, type SharedTags } from './slot';

/** A call that enters more functions than this is taken to be able to fail. */
const MOST_ENTRIES = 256;
/** The functions from which React's development builds call a handler. They ignore what it returns. */
const DISPATCHER = /\b(executeDispatch|callCallback\d*)\b/;
/** In a stack that `handler` makes, its own frame and the tagged function's come before the caller's. */
const CALLER_FRAME = 2;

export function watchFloating(): void {
  const NativePromise = (async () => {})().constructor;
  const cannotFail = new Uint8Array(MOST_ENTRIES);
  const found = new Set<string>();
  /** The tag of the plain function that React called last. */
  let dispatched: string | undefined;

  function report(tag: string): void {
    if (found.has(tag)) return;
    found.add(tag);
    attempt(() => (Reflect.get(globalThis, SLOT) as SharedTags | undefined)?.onFloating?.(tag));
  }

  function discarded(value: unknown, tag: string, before: number): unknown {
    if (typeof value !== 'object' || !orNothing(() => value instanceof NativePromise)) return value;
    const isConditional = tag.startsWith(IF_DISPATCHED);
    if (isConditional && tag !== dispatched) return value;
    // The first function that the call entered made the promise. If that function cannot fail, there is no finding.
    const entered = runtime.entries - before;
    const isSafe = entered > 0 && entered <= MOST_ENTRIES && cannotFail[before % MOST_ENTRIES];
    // The tag is searched, since parsing it for each call would be slow.
    if (!isSafe || tag.includes('"isAlwaysWrong":true')) report(isConditional ? tag.slice(1) : tag);
    return value;
  }

  const runtime: FloatingRuntime = Object.assign(discarded, {
    entries: 0,
    enter(canFail: boolean, tag?: string) {
      cannotFail[runtime.entries++ % MOST_ENTRIES] = canFail ? 0 : 1;
      if (tag) report(tag);
    },
    handler(tag: string) {
      const isPlain = tag.startsWith(IF_DISPATCHED);
      if (dispatched === tag) dispatched = undefined;
      // Reading a stack is slow, so it is done only during an event.
      if (!Reflect.get(globalThis, 'event') || found.has(isPlain ? tag.slice(1) : tag)) return;
      const frames = String(new Error().stack)
        .split('\n')
        .filter((line) => /:\d+/.test(line));
      if (!DISPATCHER.test(frames[CALLER_FRAME] ?? '')) return;
      if (isPlain) dispatched = tag;
      else report(tag);
    },
  });
  if (!(FLOATING in globalThis)) Reflect.defineProperty(globalThis, FLOATING, { value: runtime, configurable: true });
}
