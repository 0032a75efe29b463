// What the tags runtime needs from a page or a worker.
import { parseLine } from '../../src/source/frame-line';
import { stackOf, type RawFrame } from '../../src/source/stack';
import type { Platform } from '../../src/tags/read/runtime';
import { sharedTags } from '../../src/tags/read/shared';
import type { SharedTags } from '../../src/tags/read/slot';
import { turnsByTimer } from '../../src/tags/read/turns';
import { NativePromise } from './capture/native';
import { isZonesClass, withoutZone } from './zone';

// Built-ins are taken at load, since a test may fake them.
const setTimeout = withoutZone('setTimeout');

/** Under zone.js a page has promises of two classes. */
class NativeOrZonePromise {
  static [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Promise || value instanceof NativePromise;
  }
}

let lastGlobal: unknown;
let Marked: Platform['Marked'] = NativePromise;

const platform: Platform = {
  // zone.js may load at any time.
  get Marked() {
    if (Promise !== lastGlobal) Marked = isZonesClass((lastGlobal = Promise)) ? NativeOrZonePromise : NativePromise;
    return Marked;
  },
  turns: turnsByTimer((task) => void setTimeout(task)),
  stackOfReason,
};

export function pageTags(): SharedTags {
  return sharedTags(globalThis, platform);
}

export function stackOfReason(reason: unknown): RawFrame[] {
  return stackOf(reason, { parseLine });
}
