// What the tags runtime needs from Node, Bun and Deno.
import { peek } from '../../src/runtime/attempt';
import { parseStack, stackOf, type RawFrame } from '../../src/source/stack';
import type { Platform } from '../../src/tags/read/runtime';
import { sharedTags } from '../../src/tags/read/shared';
import type { SharedTags } from '../../src/tags/read/slot';
import { turnsByTimer } from '../../src/tags/read/turns';
import { loopTurn } from '../platform/loop';
import { nextTick, setTimeout } from '../platform/clock';
import { NativePromise, program } from '../platform/program';
import { OTHER_RUNTIME } from '../platform/runtime';
import { isRejectedWith, stateOf } from './observe/state';
import { stackReader } from './sources/stack-reader';

export function processTags(): SharedTags {
  return sharedTags(program, OTHER_RUNTIME ? otherPlatform() : nodePlatform());
}

function otherPlatform(): Platform {
  return { takesMarks, stackOfReason, turns: turnsByTimer((task) => setTimeout(task).unref()) };
}

function nodePlatform(): Platform {
  return {
    takesMarks,
    stackOfReason,
    turns: { current: loopTurn, isRecent: (turn) => turn === loopTurn() },
    afterMicrotasks: nextTick,
    outcomeOf(promise, reason) {
      const state = stateOf(promise, reason);
      if (state === 'pending') return state;
      return state === 'rejected' && isRejectedWith(promise, reason) ? 'failed' : 'other';
    },
  };
}

function takesMarks(value: unknown): value is object {
  return value instanceof NativePromise;
}

export function stackOfReason(reason: unknown): RawFrame[] {
  return OTHER_RUNTIME ? parseStack(String(peek(reason, 'stack')), stackReader) : stackOf(reason, stackReader);
}
