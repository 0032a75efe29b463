// The async steps that led to a promise. They show the application's call into a package some turns later.
import type { RawFrame } from '../../../src/source/stack';
import type { AsyncStep, Origin } from './origin';
import { readStack, sharedText, type Stack } from './stacks';
import { chainFrom } from '../../../src/runtime/chain';

/** Each step keeps a stack alive, so a longer chain keeps only its start. */
const MOST_STEPS = 6;
/** The steps of a test or a request show whether it came through a queue, so more of them are kept. */
const MOST_STEPS_IN_SCOPE = 64;

/** The step that runs the reaction of this `then` or `await`. */
export function stepOf(reaction: Origin): AsyncStep {
  const isAwait = reaction.stack === undefined;
  const awaited = reaction.parentOrigin;
  // `await 0` waits for a promise with no stack, whose step is the async function's own. `await thenable` has only its line.
  const stack = reaction.stack ?? awaited?.stack ?? awaited?.step?.stack ?? reaction.awaitStack;
  const step = stepAfter(reaction.step, stack, reaction.scope !== undefined);
  step.isAwait = isAwait;
  step.awaited = isAwait ? undefined : awaited?.stack;
  return step;
}

export function stepAfter(previous: AsyncStep | undefined, stack: Stack | undefined, isInScope: boolean): AsyncStep {
  const first = previous?.first ?? previous;
  const isFull = (previous?.length ?? 0) >= (isInScope ? MOST_STEPS_IN_SCOPE : MOST_STEPS);
  const earlier = isFull ? first : previous;
  const length = (earlier?.length ?? 0) + 1;
  return { stack, isAwait: false, awaited: undefined, earlier, first, length, isCut: isFull || !!previous?.isCut };
}

/** Each step's stack as text, the latest first. The steps then keep no object of the program's alive. */
export function readSteps(latest: AsyncStep | undefined): RawFrame[][] {
  const stacks: RawFrame[][] = [];
  for (let step = latest; step; step = step.earlier) {
    step.awaited &&= sharedText(step.awaited);
    stacks.push((step.stack = sharedText(step.stack)));
  }
  return stacks;
}

/** The stacks of the steps before a promise, the latest first. */
export function stacksBefore(origin: Origin): RawFrame[][] {
  const stacks = [readStack(origin.stack)];
  const steps = chainFrom(origin.step, ({ earlier }) => earlier);
  steps.splice(MOST_STEPS - 1, steps.length - MOST_STEPS);
  for (const step of steps) {
    const stack = (step.stack = sharedText(step.stack));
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
