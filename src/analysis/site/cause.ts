// What a rejection came through on its way to the promise that was dropped.
import type { Drop, Evidence, MoveRule } from './drop';
import { endsInHandler, functionHandedOver } from './find';
import { isAppCode, packageAt, syntaxOf, type Place } from '../../source/place';
import { calleeName, calleeOf, isCall } from '../../syntax/calls';
import { functionAround, hasThrow, ownNodesOf, tryAround, type Fn } from '../../syntax/functions';
import { bareBodyAround, isAsync } from '../../syntax/lowered';
import { descendants, parentOf, programOf, type Node } from '../../syntax/tree';
import { functionOf } from '../../syntax/values';
import { rejectionHandlerOf, rethrowerAt } from '../handlers';
import { isCallbackOfChain, isLinkOfChain, receiversOf } from '../receivers';
import { stepsOf, type Step, type Trail } from '../trail';

const RETHROWN =
  'A package caught the failure of your function and passed it on, and then it was thrown again. Look for an error listener that throws, or that is missing.';
const MOST_RETHROWERS = 4;
const MOST_CALLS = 2;

/** The outermost function of the application's whose failure a package was waiting for. */
export const failedCallback = (drop: Drop, { earlier }: Evidence): Drop | undefined => {
  if (!mayHaveCause(drop)) return;
  const dependency = packageAt(drop.step.place);
  const handedOver = earlier.filter(
    (trail) => !(trail.last && isAppCode(trail.last.place)) && functionHandedOver(trail),
  );
  // A function that a package gives to `then` has no caller, so its trail does not show which package that was.
  const mayGoToDependency = (trail: Trail) =>
    trail.last ? packageAt(trail.last.place) === dependency : !endsInHandler(trail);
  const trail =
    handedOver.findLast(mayGoToDependency) ?? handedOver.findLast((one) => !!one.last || !endsInHandler(one));
  const step = trail && functionHandedOver(trail);
  return step && { kind: 'function', step, dropper: drop.step, circumstance: 'cause', inferred: !step.fn };
};

/** The package took the callback's failure with a handler that throws nothing itself, so what that handler called threw. */
export const rethrownFailure: MoveRule = (drop, evidence) => {
  const handler = functionOf(drop.step.call && rejectionHandlerOf(drop.step.call));
  const failed = handler && !failsByItself(handler) && failedCallback(drop, evidence);
  return failed && { why: RETHROWN, candidates: [failed, ...rethrowersBeside(failed.step)] };
};

/** Vue's handler throws from a function two calls further on, in the same file. */
function failsByItself(fn: Fn | undefined, callsLeft = MOST_CALLS): boolean {
  const fails = (call: Node) =>
    calleeName(call) === 'reject' || (callsLeft > 0 && failsByItself(functionOf(calleeOf(call)), callsLeft - 1));
  return !!fn && (hasThrow(fn) || ownNodesOf(fn).filter(isCall).some(fails));
}

/** The callbacks in the same script that throw what they are given. */
function rethrowersBeside({ place, fn }: Step): Drop[] {
  const all = new Set(fn ? descendants(programOf(fn)).flatMap((node) => rethrowerAt(node) ?? []) : []);
  const givenAway = [...all].filter((one) => receiversOf(one).some((receiver) => !isLinkOfChain(receiver)));
  return givenAway.slice(0, MOST_RETHROWERS).map((one) => ({ kind: 'function', step: { place, fn: one } }));
}

/** The application's function that threw an error straight into a package. */
export const throwingCallback: MoveRule = (drop, { thrown }) => {
  const step = mayHaveCause(drop) && throwerIn(thrown);
  return step && { kind: 'function', step, dropper: drop.step, circumstance: 'cause', inferred: true };
};

/** Blame the application's callback only when the package plainly drops the promise. */
function mayHaveCause({ step, circumstance }: Drop): boolean {
  return step.place.owner === 'package' && !circumstance;
}

function throwerIn(thrown: Place[]): Step | undefined {
  const calls = thrown.filter(({ raw, owner }) => !raw.isAsync && owner !== 'runtime' && owner !== 'tool');
  const first = calls.findIndex(isAppCode);
  // An error that a package made may have gone to the application's callback, and never have been thrown by it.
  if (first !== 0 || isMadeButNotThrown(calls[0] as Place)) return;
  const end = calls.findIndex((place) => !isAppCode(place));
  const own = end < 0 ? calls : calls.slice(0, end);
  // An async function fails through its promise, which shows in the trails if a package got it.
  if (own.some(isInAsyncFunction)) return;
  const place = own.at(-1) as Place;
  const syntax = syntaxOf(place);
  const fn = syntax && functionAround(syntax.node);
  if (!fn || tryAround(syntax.node)) return;
  // A callback of the application's own chain fails that chain's promise, and no package called it.
  return isCallbackOfChain(fn) ? undefined : { place, fn };
}

function isInAsyncFunction(place: Place): boolean {
  const node = syntaxOf(place)?.node;
  const fn = node && functionAround(node);
  return !!fn && isAsync(fn);
}

/** The trail, with the function that a compiler's helper ran for it put first. */
export function withFunctionBehindHelper({ trail, earlier, thrown }: Evidence): Trail {
  const maker = startsInHelper(trail) ? functionBehindHelper(earlier, thrown) : undefined;
  return maker ? { ...trail, carriers: [maker, ...trail.carriers] } : trail;
}

/** Whether a compiler's helper made the promise, with no frame of the function that it runs. */
function startsInHelper({ carriers }: Trail): boolean {
  return carriers[0]?.place.owner === 'tool' && !carriers.some((step) => step.isAsync || isAppCode(step.place));
}

/** That function, when the rejection came through only one that it can be. */
function functionBehindHelper(earlier: Trail[], thrown: Place[]): Step | undefined {
  const places = [...earlier.flatMap(({ last }) => (last?.fate?.outcome === 'handled' ? last.place : [])), ...thrown];
  const steps = places.filter(isAppCode).flatMap((place) => {
    const node = syntaxOf(place)?.node;
    const body = node && bareBodyAround(node);
    return body ? { place, fn: body, body, isAsync: true } : [];
  });
  return steps.every(({ body }) => body.start === steps[0]?.body.start) ? steps[0] : undefined;
}

/** The `return` of a promise from inside a `try`, whose `catch` therefore never saw the rejection. */
export function returnPastCatch(trails: Trail[]): Step | undefined {
  return trails.flatMap(stepsOf).findLast(({ place, fate }) => {
    const isReturned = fate?.at && parentOf(fate.at)?.type === 'ReturnStatement' && fate.at.type !== 'AwaitExpression';
    return (
      isReturned && fate.obstacle !== 'cleanUp' && isAppCode(place) && !fate.path?.length && tryAround(fate.at as never)
    );
  });
}

/** `new Error()` that is not thrown where it is made, such as one that is given to a callback. */
function isMadeButNotThrown(place: Place): boolean {
  const node = syntaxOf(place)?.node;
  const made = node && [node, parentOf(node)].find((near) => near?.type === 'NewExpression');
  return !!made && parentOf(made)?.type !== 'ThrowStatement';
}
