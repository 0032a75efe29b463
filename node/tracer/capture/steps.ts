// The async steps that led to a promise. They show the application's call into a package some turns later.
import type { RawFrame } from '../../../src/source/stack';
import type { AsyncStep, Origin } from './origin';
import { readStack, type Stack } from './stacks';
import { chainFrom } from '../../../src/runtime/chain';

/** Each step keeps a stack alive, so a longer chain keeps only its start. */
const MOST_STEPS = 6;

/** The step that runs the reaction of this `then` or `await`. */
export function stepOf(reaction: Origin): AsyncStep {
  const isAwait = reaction.stack === undefined;
  const awaited = reaction.parentOrigin;
  // `await 0` waits for a promise with no stack, whose step is the async function's own.
  const stack = reaction.stack ?? awaited?.stack ?? awaited?.step?.stack;
  return stepAfter(reaction.step, stack, isAwait, isAwait ? undefined : awaited?.stack);
}

export function stepAfter(
  previous: AsyncStep | undefined,
  stack: Stack | undefined,
  isAwait = false,
  awaited?: Stack,
): AsyncStep {
  if (previous === undefined) return { stack, isAwait, awaited, earlier: undefined, first: undefined, length: 1 };
  const first = previous.first ?? previous;
  const earlier = previous.length < MOST_STEPS ? previous : first;
  return { stack, isAwait, awaited, earlier, first, length: earlier.length + 1 };
}

/** The stacks of the steps before a promise, the latest first. */
export function stacksBefore(origin: Origin): RawFrame[][] {
  const stacks = [readStack(origin.stack)];
  for (const step of chainFrom(origin.step, ({ earlier }) => earlier)) {
    const stack = (step.stack = readStack(step.stack));
    // An awaited promise that another function made says nothing of who called this one.
    const isOwn =
      !step.isAwait || stack.some((frame) => stacks.some((later) => isSameFunction(frame, bottomOf(later))));
    if (isOwn) stacks.push(stack);
  }
  return stacks.slice(1);
}

function bottomOf(stack: RawFrame[]): RawFrame | undefined {
  return stack.findLast(({ file, isAsync }) => file && !file.startsWith('node:') && !isAsync);
}

function isSameFunction(one: RawFrame, other?: RawFrame): boolean {
  return one.file === other?.file && one.functionName?.split('.').at(-1) === other.functionName?.split('.').at(-1);
}
