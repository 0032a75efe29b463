// What the tags for `floating` call. The tagger knows that a call is discarded, and this sees that it gave a promise.
import { attempt, orNothing } from '../../runtime/attempt';
import { FLOATING } from '../../syntax/tag-names';
import type { FloatingRuntime } from '../format';
import { SLOT, type SharedTags } from './slot';

/** A call that enters more functions than this is taken to be able to fail. */
const MOST_ENTRIES = 256;

export function watchFloating(): void {
  const NativePromise = (async () => {})().constructor;
  const cannotFail = new Uint8Array(MOST_ENTRIES);
  const found = new Set<string>();

  function report(tag: string): void {
    if (found.has(tag)) return;
    found.add(tag);
    attempt(() => (Reflect.get(globalThis, SLOT) as SharedTags | undefined)?.onFloating?.(tag));
  }

  function discarded(value: unknown, tag: string, before: number): unknown {
    if (typeof value !== 'object' || !orNothing(() => value instanceof NativePromise)) return value;
    // The first function that the call entered made the promise. If that function cannot fail, there is no finding.
    const entered = runtime.entries - before;
    if (!(entered > 0 && entered <= MOST_ENTRIES && cannotFail[before % MOST_ENTRIES])) report(tag);
    return value;
  }

  const runtime: FloatingRuntime = Object.assign(discarded, {
    entries: 0,
    enter(canFail: boolean, tag?: string) {
      cannotFail[runtime.entries++ % MOST_ENTRIES] = canFail ? 0 : 1;
      if (tag) report(tag);
    },
  });
  if (!(FLOATING in globalThis)) Reflect.defineProperty(globalThis, FLOATING, { value: runtime, configurable: true });
}
