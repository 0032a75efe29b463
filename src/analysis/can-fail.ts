// Whether a promise could ever reject, judged by the code that made it.
import { isAppCode, type Place } from '../source/place';
import { argumentsOf, calleeName, callInChain, receiverOfCall } from '../syntax/calls';
import { isFunction, isPause, ownNodesOf, returnedBy, tryAround, type Fn } from '../syntax/functions';
import { mentionsOf, valueOf } from '../syntax/scopes';
import type { Node } from '../syntax/tree';
import { builtInNamed } from './built-ins';
import { takesRejections } from './handlers';
import { mayGivePromise } from './promising';
import { stepsOf, trailOf, type Step } from './trail';

/** `places` is the promise's creation stack. `parent` is that of the promise that a `finally` was called on. */
export function canFail(places: Place[], parent: Place[] = []): boolean {
  const steps = stepsOf(trailOf(places));
  // A compiler's helper makes the promise for a lowered async function.
  const maker = steps.find(({ place, body }) => body || place.owner !== 'tool');
  if (!maker) return true;
  if (maker.isAsync) return asyncFunctionCanFail(maker);
  const isMadeByRuntime = places
    .slice(0, places.indexOf(maker.place))
    .some(({ raw, owner }) => raw.file && owner === 'runtime');
  if (isMadeByRuntime || !maker.call) return true;
  // In the application, a last handler says that failures are taken care of. A package's may be there to throw.
  if (!isAppCode(maker.place) && argumentsOf(maker.call).some(throws)) return true;
  return callCanFail(maker.call, () => !parent.length || canFail(parent));
}

function callCanFail(call: Node, parentCanFail: () => boolean): boolean {
  const name = calleeName(call);
  if (call.type === 'NewExpression') return executorCanFail(argumentsOf(call)[0]);
  if (takesRejections(call)) return false;
  if (name !== 'finally') return !builtInNamed(name).neverRejects;
  const earlier = callInChain(receiverOfCall(call) ?? call);
  const isAfterLink = !!earlier && earlier !== call && builtInNamed(calleeName(earlier)).callbackResult === 'chained';
  return isAfterLink ? callCanFail(earlier, () => true) : parentCanFail();
}

function throws(handler: Node): boolean {
  return isFunction(handler) && ownNodesOf(handler).some(({ type }) => type === 'ThrowStatement');
}

/** `new Promise((resolve) => setTimeout(resolve, ms))` has no way to reject. */
function executorCanFail(argument: Node | undefined): boolean {
  const executor = argument?.type === 'Identifier' ? valueOf(argument) : argument;
  if (!isFunction(executor)) return true;
  const [first, reject] = executor.params;
  if (reject?.type === 'Identifier') return mentionsOf(reject).length > 1;
  return !!reject || first?.type === 'RestElement';
}

/** It cannot fail when every `await`, `throw` and returned promise is inside a `try` with a `catch`. */
function asyncFunctionCanFail({ fn, body, place }: Step): boolean {
  const code = body ?? fn;
  if (!code) return !isAppCode(place);
  // For ES5 the body is a state machine, whose shape says little. It lists its `try` blocks, if it has any.
  if (body && !body.generator) return !/\btrys\b|\bprev\b/.test(place.script?.text.slice(body.start, body.end) ?? '');
  return risksIn(code).some((node) => !tryAround(node));
}

function risksIn(fn: Fn): Node[] {
  const exits = ownNodesOf(fn).filter((node) => isPause(node) || node.type === 'ThrowStatement');
  return [...exits, ...returnedBy(fn).filter((value) => mayBePromise(value))];
}

function mayBePromise(value: Node, isThroughVariable = false): boolean {
  const anyOf = (...parts: Node[]) => parts.some((part) => mayBePromise(part, isThroughVariable));
  if (value.type === 'ConditionalExpression') return anyOf(value.consequent, value.alternate);
  if (value.type === 'LogicalExpression') return anyOf(value.left, value.right);
  const assigned = value.type === 'Identifier' && !isThroughVariable ? valueOf(value) : undefined;
  if (assigned) return mayBePromise(assigned, true);
  const call = callInChain(value);
  return !!call && mayGivePromise(call);
}
