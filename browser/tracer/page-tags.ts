import { parseLine } from '../../src/source/frame-line';
import { stackOf, type RawFrame } from '../../src/source/stack';
import { sharedTags } from '../../src/tags/read/shared';
import type { SharedTags } from '../../src/tags/read/slot';
import { turnsByTimer } from '../../src/tags/read/turns';
import { NativePromise } from './capture/native';

// Built-ins are taken at load, since a test may fake it.
const { setTimeout } = globalThis;

const turns = turnsByTimer((task) => void setTimeout(task));

export function pageTags(): SharedTags {
  return sharedTags(globalThis, { Marked: NativePromise, turns, framesOf });
}

export function framesOf(reason: unknown): RawFrame[] {
  return stackOf(reason, { parseLine });
}
