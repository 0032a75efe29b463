// A package may drop a promise of its own, which failed because a function of the application's did. Unrelated
// promises can fail with the same reason, so we blame a function only if a chain of waits can lead to it.
import { endsInHandler, functionHandedOver } from '../../src/analysis/site/find';
import { trailOf, type Trail } from '../../src/analysis/trail';
import { isAppCode, placesOf } from '../../src/source/place';
import type { RawFrame } from '../../src/source/stack';
import { host } from '../sources/host';

type Stack = RawFrame[];

interface Failed {
  stack: Stack;
  trail: Trail;
}

/** Of the `failed` promises, those that the application gave to a package and that can have led to the `dropped` one. */
export function possibleCauses(dropped: Stack, failed: Stack[]): Stack[] {
  const all = failed.map(read);
  const causes: Stack[] = [];
  // A set also visits what is added to it on the way.
  const reached = new Set(waitedForBy(read(dropped), all));
  for (const one of reached) {
    if (functionHandedOver(one.trail)) causes.push(one.stack);
    else for (const inner of waitedForBy(one, all)) reached.add(inner);
  }
  return causes;
}

function read(stack: Stack): Failed {
  return { stack, trail: trailOf(placesOf(stack, host)) };
}

/** The failed promises that this one may have been waiting for. */
function waitedForBy({ trail }: Failed, all: Failed[]): Failed[] {
  const [maker] = trail.carriers;
  if (!maker?.fn?.async || !maker.isAsync) return all.filter(hasUnknownWaiter);
  const isInMaker = ({ trail: { last } }: Failed) =>
    last?.place.raw.file === maker.place.raw.file && last.fn?.start === maker.fn?.start;
  return all.filter(isInMaker);
}

/** Whether a package gave the promise to a `then` chain or an executor. We cannot see which promise then waits for it. */
function hasUnknownWaiter({ trail }: Failed): boolean {
  const { last } = trail;
  // A callback of the application's own chain was given to no package.
  if (!last) return !endsInHandler(trail);
  const isAwaited = last.fate?.at?.type === 'AwaitExpression';
  return !isAppCode(last.place) && !isAwaited;
}
