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

let lastGlobal: unknown;
let hasZone = false;

/** Under zone.js, which may load at any time, a page has promises of two classes. */
function takesMarks(value: unknown): value is object {
  if (Promise !== lastGlobal) hasZone = isZonesClass((lastGlobal = Promise));
  return value instanceof NativePromise || (hasZone && value instanceof Promise);
}

const platform: Platform = { takesMarks, turns: turnsByTimer((task) => void setTimeout(task)), stackOfReason };

export function pageTags(): SharedTags {
  return sharedTags(globalThis, platform);
}

export function stackOfReason(reason: unknown): RawFrame[] {
  return stackOf(reason, { parseLine });
}
