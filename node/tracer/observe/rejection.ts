// Turns what was captured for a promise into what the core explains.
import { types } from 'node:util';
import type { Rejection } from '../../../src/report/explain';
import { untracedLibraryNote } from '../../../src/source/library';
import type { RawFrame } from '../../../src/source/stack';
import { originOf, type Origin } from '../capture/origin';
import { isTruncated, readStack } from '../capture/stacks';
import { stacksBefore } from '../capture/steps';
import { analysis } from '../sources/load-analysis';
import { rejectionKey, stateOf } from './state';
import { chainFrom } from '../../../src/runtime/chain';
import { wasStackFull } from '../capture/hooks';

const TOO_EARLY =
  'This promise was made before tracing began. Start earlier: node --require trace-dangling/register, or npx trace-dangling.';
const NO_ROOM = 'No trace could be kept for this promise: the call stack was nearly full.';
const NOT_KEPT = 'No trace was kept for this promise.';

/** `untraced` says why a native promise may have no record. */
export function rejectionOf(reason: unknown, promise: unknown, untraced = TOO_EARLY): Rejection {
  const origin = originOf(promise);
  if (!origin?.stack) {
    const stack = analysis().stackKeptByLibrary(promise);
    const note = origin ? whyNoStack() : types.isPromise(promise) ? untraced : untracedLibraryNote(promise);
    return { reason, promise, stack, notes: stack.length ? [] : [note] };
  }
  const { parent, parentOrigin } = origin;
  const forked = (parentOrigin?.branches ?? 0) > 1;
  const truncated = isTruncated(origin.stack);
  origin.stack = readStack(origin.stack);
  return {
    reason,
    promise,
    stack: origin.stack,
    truncated,
    parent: parent && { forked },
    readLinks() {
      const { through, isCut } = historyOf(promise as object, reason, origin);
      return {
        parent: parent && { forked, rejected: stateOf(parent, reason) === 'rejected' },
        through,
        isThroughCut: isCut,
        earlier: stacksBefore(origin),
        awaited: chainFrom(origin.step, ({ earlier }) => earlier).map(({ awaited }) => readStack(awaited)),
      };
    },
  };
}

/** Follows the links back for as long as each promise was rejected in the same way. */
function historyOf(promise: object, reason: unknown, last: Origin): { through: RawFrame[][]; isCut: boolean } {
  // Reading a promise's state is slow, so each is read once, and only when the answer matters.
  const keys = new Map<object, unknown>();
  function rejectionIdOf(one: object): unknown {
    if (!keys.has(one)) keys.set(one, rejectionKey(one, reason));
    return keys.get(one);
  }
  const isSame = (other?: object) =>
    !!other && !!rejectionIdOf(other) && rejectionIdOf(other) === rejectionIdOf(promise);
  const inherited = (origin: Origin) => isSame(origin.parent) || isSame(origin.cause);
  let isCut = false;
  const origins = chainFrom(last, (origin) => {
    if (!inherited(origin)) return;
    const earlier = isSame(origin.parent) ? origin.parentOrigin : origin.causeOrigin;
    isCut ||= !earlier?.stack && !earlier?.cause;
    return earlier ?? (origin.head && inherited(origin.head) ? origin.head : undefined);
  });
  return { through: origins.reverse().map(({ stack }) => readStack(stack)), isCut };
}

function whyNoStack(): string {
  return wasStackFull() ? NO_ROOM : NOT_KEPT;
}
