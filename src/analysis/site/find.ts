// The general rules that find the drop on a trail.
import { ownerOf } from '../../source/owner';
import { isAppCode } from '../../source/place';
import { argumentsOf, calleeName, isCall } from '../../syntax/calls';
import { isInHelper } from '../../syntax/lowered';
import { contains, type Node } from '../../syntax/tree';
import { isReducer } from '../built-ins';
import { isGivenToResolve } from '../flow/fate';
import { ANY, isGuessedRelay } from '../flow/outcome';
import { isCallbackOfChain, receiverOf } from '../receivers';
import { stepsOf, type Step, type Trail } from '../trail';
import type { FindRule } from './drop';

const RAISE_DEPTH = 'The trace ends before the line at fault. Raise the depth option.';
const READS_AS_HANDLED =
  'The code reads as if it waits for this promise, so something stopped it first. Look for a throw just after the promise is made.';
const NO_SOURCE = 'There is no source to read, so any of these calls may have dropped it. Start with the first.';
const MOST_CANDIDATES = 5;
const NOT_IN_MAP =
  'The source map does not cover the call that dropped this promise. Build with fuller source maps, or look at';

export const stackIsCut: FindRule = ({ trail }) => trail.isCut && { why: RAISE_DEPTH };

export const readsAsHandled: FindRule = ({ trail }) => endsInHandler(trail) && { why: READS_AS_HANDLED };

/** Something waits for what `reduce` gives, so this promise is an earlier one, which the next call of the callback got. */
export const earlierResultOfReducer: FindRule = ({ trail }) => {
  const steps = stepsOf(trail);
  const step = steps.find(({ call }, index) => call && isReducer(calleeName(call)) && steps[index - 1]?.isAsync);
  if (!step?.call || !isAppCode(step.place) || !endsInHandler(trail)) return;
  return {
    kind: 'call',
    step: { ...step, builtIn: calleeName(step.call), fate: { outcome: 'discarded' } },
    inferred: true,
  };
};

/** The site is where the inner list is made. */
export const nestedList: FindRule = ({ trail }) => {
  const { last } = trail;
  if (last?.fate?.obstacle !== 'nesting' || !isAppCode(last.place)) return;
  const maker = stepsOf(trail).find(({ path, place }) => path?.length && isAppCode(place));
  const holder = trail.carriers.find(({ fate, place }) => fate?.path?.length && isAppCode(place));
  return { kind: 'call', step: holder ?? maker ?? last, circumstance: 'nested' };
};

export const callbackOfBuiltIn: FindRule = ({ trail: { carriers, last } }) => {
  const callback = carriers.at(-1);
  const { call, builtIn, fate } = last ?? {};
  if (!call || !builtIn || fate?.outcome !== 'discarded' || !callback?.fn || !isAppCode(callback.place)) return;
  const isLiteral = argumentsOf(call).some((argument) => contains(argument, callback.fn as Node));
  return (
    isLiteral && callback.place.script === last?.place.script && { kind: 'function', step: callback, caller: builtIn }
  );
};

/** With no source to read, any of the application's calls on the stack may have dropped what the others returned. */
export const unreadCalls: FindRule = ({ trail: { last }, places }) => {
  if (!last || last.call || !isAppCode(last.place)) return;
  const outward = places.slice(places.findIndex(({ raw }) => raw === last.place.raw));
  const callers = outward.filter((place) => isAppCode(place) && !place.raw.isAsync).slice(0, MOST_CANDIDATES);
  return (
    callers.length > 1 && { why: NO_SOURCE, candidates: callers.map((place) => ({ kind: 'call', step: { place } })) }
  );
};

export const applicationsCall: FindRule = ({ trail: { carriers, last } }) => {
  if (!last || !isAppCode(last.place)) return;
  const property = carriers.some(({ fate }) => isGuessedRelay(fate)) ? undefined : propertyOf(last);
  return { kind: 'call', step: last, property, ...(!last.call && { inferred: true }) };
};

/** The package meant to pass the failure on. If it retries a task, catching errors in that task would turn retrying off. */
export const packagesResolve: FindRule = ({ trail: { last } }) =>
  last?.place.owner === 'package' &&
  isGivenToResolve(last.fate) && { kind: 'call', step: last, circumstance: 'settled' };

export const applicationsFunction: FindRule = ({ trail }) => {
  const step = functionHandedOver(trail);
  if (!step) return;
  const caller = trail.carriers.at(-1) === step ? trail.caller : undefined;
  return { kind: 'function', step, dropper: trail.last, caller, ...(!step.fn && { inferred: true }) };
};

/** The call is in the application's script, so the package that handed the promise over is innocent. */
export const unmappedCall: FindRule = ({ trail: { last } }) => {
  const { place, call } = last ?? {};
  if (place?.owner !== 'tool' || !call || isInHelper(call) || ownerOf(place.frame.file) !== 'app') return;
  return { why: `${NOT_IN_MAP} ${place.frame.file}:${place.frame.line}:${place.frame.column}.` };
};

export const packagesCall: FindRule = ({ trail: { last } }) =>
  last?.place.owner === 'package' && { kind: 'call', step: last };

export const packagesFunction: FindRule = ({ trail: { carriers, caller } }) => {
  const step = carriers.findLast(({ place }) => place.owner === 'package');
  return step && { kind: 'function', step, caller, ...(!step.fn && { inferred: true }) };
};

export function propertyOf({ path = [] }: Step): string | undefined {
  return path.length > 0 && !path.includes(ANY) ? path.join('.') : undefined;
}

/** The trail reads as if the promise were awaited, or returned from a callback of `then`. */
export function endsInHandler({ carriers, last, caller }: Trail): boolean {
  if (last) return last.fate?.outcome === 'handled';
  const { fn, fate } = carriers.at(-1) ?? {};
  return !!fn && !caller && !fate?.path?.length && isCallbackOfChain(fn);
}

/** The application's function that a trail left the application through: the one that someone else was given. */
export function functionHandedOver({ carriers }: Trail): Step | undefined {
  const written = carriers.filter(({ place }) => isAppCode(place));
  // In `on('x', guard(async () => {}))`, the function to change is the async one, not the guard's wrapper.
  const literal = written.find((step) => step.isAsync && isInlineArgument(step, carriers));
  return literal ?? written.at(-1);
}

/** Whether a function is written as an argument of a call that is not itself on the trail. */
function isInlineArgument({ fn }: Step, carriers: Step[]): boolean {
  const call = fn && receiverOf(fn)?.call;
  return isCall(call) && !carriers.some((step) => step.call === call);
}
