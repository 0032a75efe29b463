// Whether a promise could ever reject, judged by the code that made it.
import { isAppCode, type Place } from '../source/place';
import { argumentsOf, calleeName, calleeOf, callInChain, callOf, isCall, receiverOfCall } from '../syntax/calls';
import {
  functionAround,
  hasThrow,
  isFunction,
  isPause,
  ownNodesOf,
  returnedBy,
  tryAround,
  type Fn,
} from '../syntax/functions';
import { isAssertion } from '../syntax/test-calls';
import { propertyName, nameOf, rootOf } from '../syntax/names';
import { membersNamed, mentionsOf, valueOf } from '../syntax/scopes';
import { writtenAs } from '../syntax/lowered';
import { isTag } from '../syntax/tags';
import { ancestry, descendants, parentOf, programOf, type Node } from '../syntax/tree';
import { functionCalledBy, functionOf, methodsCalledBy, variableMadeFor } from '../syntax/values';
import { builtInNamed, isChaining, THROWING_BUILT_INS } from './built-ins';
import { takesRejections } from './handlers';
import { isPlainBuiltIn, mayGivePromise } from './promising';
import { stepsOf, trailOf, type Step } from './trail';

/** How many of the file's own functions are followed from one call. Past this, a call can fail. */
const MOST_NESTED_CALLS = 4;
/** The properties that an event, a request or an error always has. */
const ALWAYS_THERE = /^(target|currentTarget|params|query|headers|message|stack)$/;
const CHECKS = /^(assert|check|validate|verify|ensure|expect)/;

/** `places` is the promise's creation stack. `parent` is that of the promise that a `finally` was called on. */
export function canFail(places: Place[], parent: Place[] = []): boolean {
  const steps = stepsOf(trailOf(places));
  // A compiler's helper makes the promise for a lowered async function.
  const maker = steps.find(({ place, body }) => body || place.owner !== 'tool');
  if (!maker) return true;
  if (maker.isAsync) return asyncStepCanFail(maker);
  const inRuntime = places
    .slice(0, places.indexOf(maker.place))
    .find(({ raw, owner }) => raw.file && owner === 'runtime');
  // A worker's `terminate()` only waits for its exit.
  if (inRuntime) return inRuntime.raw.file !== 'node:internal/worker';
  if (!maker.call) return true;
  // In the application, a last handler says that failures are taken care of. A package's may be there to throw.
  if (!isAppCode(maker.place) && argumentsOf(maker.call).some(hasThrow)) return true;
  return callCanFail(maker.call, 0, () => !parent.length || canFail(parent));
}

/** Whether the promise that this call gives can reject, as far as its own file shows. */
export function callCanFail(call: Node, depth = 0, parentCanFail = () => true): boolean {
  const name = calleeName(call);
  if (call.type === 'NewExpression') return name !== 'Promise' || executorCanFail(argumentsOf(call)[0]);
  if (takesRejections(call)) return false;
  const own = ownFunctionOf(call);
  if (own) return depth >= MOST_NESTED_CALLS || functionCanFail(own, depth + 1);
  if (name === 'resolve' && argumentsOf(call).some((value) => isResultOfPromisingCall(value))) return true;
  if (name !== 'finally') return !builtInNamed(name).neverRejects;
  const earlier = callInChain(receiverOfCall(call) ?? call);
  return earlier && earlier !== call && isChaining(calleeName(earlier)) ? callCanFail(earlier, depth) : parentCanFail();
}

/** Whether a call of it can throw, or give a promise that rejects. */
export function functionCanFail(fn: Fn, depth = 0): boolean {
  const isSafe = (value: Node) =>
    value.type === 'NewExpression' && !fn.async ? !callCanFail(value) : !valueCanFail(value, depth);
  const returned = returnedBy(fn).filter((value) => isResultOfPromisingCall(value) && !isSafe(value));
  // A `catch` never sees a promise fail that is returned without `await`.
  return returned.length > 0 || hasUncaughtRisk(fn, depth);
}

function asyncStepCanFail({ fn, body, place }: Step): boolean {
  const code = body ?? fn;
  if (!code) return !isAppCode(place);
  // For ES5 the body is a state machine, whose shape says little. It lists its `try` blocks, if it has any.
  if (body && !body.generator) return !/\btrys\b|\bprev\b/.test(place.script?.text.slice(body.start, body.end) ?? '');
  return functionCanFail(code);
}

function hasUncaughtRisk(fn: Fn, depth: number): boolean {
  return ownNodesOf(fn).some((node) => isRisk(node, depth) && !tryAround(node));
}

function isRisk(node: Node, depth: number): boolean {
  if (node.type === 'ThrowStatement') return true;
  if (isPause(node)) return !('argument' in node && node.argument) || valueCanFail(node.argument, depth);
  return isCall(node) ? mayThrow(node, depth) : readsDeepIntoArgument(node);
}

/** `user.profile.name` and `error.response.status`, where `user` is a parameter and `error` was caught. */
function readsDeepIntoArgument(node: Node): boolean {
  if (node.type !== 'MemberExpression' || node.optional || node.object.type !== 'MemberExpression') return false;
  if (callOf(node) || ALWAYS_THERE.test(nameOf(node.object) ?? '')) return false;
  const root = nameOf(rootOf(node));
  const parameters = ancestry(node).flatMap((outer) => {
    if (outer.type === 'CatchClause') return outer.param ?? [];
    return isFunction(outer) && writtenAs(outer) === writtenAs(functionAround(node) as Fn) ? outer.params : [];
  });
  return !!root && parameters.some((parameter) => nameOf(parameter) === root);
}

/**
 * What is awaited today may be a stand-in, so only a chain that ends in a handler is taken to be safe. It may be
 * returned by a function of the same file.
 */
function valueCanFail(value: Node, depth = 0): boolean {
  const call = callInChain(value);
  if (!call) return true;
  if (isChaining(calleeName(call)) || calleeName(call) === 'allSettled') return callCanFail(call);
  const own = depth < MOST_NESTED_CALLS ? (ownFunctionOf(call) ?? ownMethodOf(call)) : undefined;
  const returned = own ? returnedBy(own) : [];
  if (!own || !returned.length || returned.some((one) => valueCanFail(one, depth + 1))) return true;
  return hasUncaughtRisk(own, depth + 1);
}

/**
 * Any code can throw, and to say so of all code would be noise. So this counts `JSON.parse(text)`, and a call into another
 * file whose result is used or that is named for checking. It leaves out `setLoading(true);` and `logger.info(text);`.
 */
function mayThrow(call: Node, depth: number): boolean {
  const name = calleeName(call) ?? '';
  if (THROWING_BUILT_INS.test(name)) return true;
  if (isOfPromise(call)) return false;
  const throwsAtOnce = (fn: Fn) => !fn.async && (depth >= MOST_NESTED_CALLS || hasUncaughtRisk(fn, depth + 1));
  const own = ownFunctionOf(call);
  if (own) return throwsAtOnce(own);
  const method = ownMethodOf(call);
  if ((method && throwsAtOnce(method)) || isAssertion(call)) return true;
  if (!isCall(call) || call.type === 'NewExpression' || isTag(call) || isPlainBuiltIn(call) || isCleanUp(call))
    return false;
  const isForChecking = [name, nameOf(rootOf(calleeOf(call))) ?? ''].some((one) => CHECKS.test(one));
  return isForChecking || parentOf(call)?.type !== 'ExpressionStatement';
}

/** In `await work().catch(log)`, the chain's promise is judged, and not its calls. */
function isOfPromise(call: Node): boolean {
  const parent = parentOf(call) as Node;
  const isLink = isChaining(calleeName(call)) || (!!callOf(parent) && isChaining(nameOf(parent)));
  const isInAwait = ancestry(call).some((outer) => isPause(outer) && functionAround(outer) === functionAround(call));
  const isReturned = parent.type === 'ReturnStatement' || isFunction(parent);
  return isLink || isInAwait || isReturned || nameOf(receiverOfCall(call)) === 'Promise';
}

/** A call into another file from a `catch` or a `finally` is there to deal with failures. */
function isCleanUp(node: Node): boolean {
  return ancestry(node).some((outer) => {
    const parent = parentOf(outer);
    return parent?.type === 'TryStatement' && parent.block !== outer && functionAround(outer) === functionAround(node);
  });
}

function ownFunctionOf(call: Node): Fn | undefined {
  const fn = functionCalledBy(call);
  return fn?.generator ? undefined : fn;
}

/** `this.save()`, where the file has only one `save`. */
function ownMethodOf(call: Node): Fn | undefined {
  const [method, another] = methodsCalledBy(call);
  return isFunction(method) && !another ? method : undefined;
}

/** `new Promise((resolve) => setTimeout(resolve, ms))` has no way to reject. `resolve(load())` has. */
function executorCanFail(argument: Node | undefined): boolean {
  const executor = functionOf(argument);
  if (!executor) return true;
  const [resolve, reject] = executor.params;
  if (resolve?.type === 'RestElement' || (reject && reject.type !== 'Identifier')) return true;
  const resolvedWith =
    resolve?.type === 'Identifier' ? mentionsOf(resolve).flatMap((use) => argumentsOf(callOf(use) ?? use)) : [];
  if (resolvedWith.some((value) => isResultOfPromisingCall(value) && valueCanFail(value))) return true;
  if (resolve?.type === 'Identifier' && isResolvedElsewhereWithPromise(resolve)) return true;
  if (ownNodesOf(executor).some((node) => mayThrowInExecutor(node) && !tryAround(node))) return true;
  return hasThrow(executor) || (!!reject && mentionsOf(reject).some((use) => use !== reject && mayBeCalled(use)));
}

/** A queue keeps `resolve`, as in `jobs.push({ resolve })`, and its own code later calls `job.resolve(run())`. */
function isResolvedElsewhereWithPromise(resolve: Extract<Node, { type: 'Identifier' }>): boolean {
  const isKept = (use: Node) => {
    const parent = parentOf(use) as Node;
    return parent.type === 'Property' || (isCall(parent) && !callOf(use) && !!ownFunctionOf(parent));
  };
  const isInExecutor = (node: Node) =>
    ancestry(node).some((outer) => outer.type === 'NewExpression' && calleeName(outer) === 'Promise');
  const resolvesWithPromise = (node: Node) =>
    isCall(node) &&
    calleeName(node) === resolve.name &&
    !/^(Promise|path|require)$/.test(nameOf(receiverOfCall(node)) ?? '') &&
    argumentsOf(node).some((value) => isResultOfPromisingCall(value)) &&
    !isInExecutor(node);
  return mentionsOf(resolve).some(isKept) && descendants(programOf(resolve)).some(resolvesWithPromise);
}

/** An executor that throws rejects its promise. This counts a parser, and the `load()` of a closing `load().then(resolve)`. */
function mayThrowInExecutor(node: Node): boolean {
  if (!isCall(node)) return false;
  const name = calleeName(node) ?? '';
  if (name !== 'then') return THROWING_BUILT_INS.test(name);
  const isClosing = !takesRejections(node) && !isChaining(nameOf(parentOf(node)));
  const earlier = callInChain(receiverOfCall(node) ?? node);
  return isClosing && !!earlier && earlier !== node && callCanFail(earlier, MOST_NESTED_CALLS);
}

/** `deferred.reject = reject` leads nowhere when the file never reads that property, and other files cannot. */
function mayBeCalled(use: Node, isThroughVariable = false): boolean {
  const parent = parentOf(use) as Node;
  const target = parent.type === 'AssignmentExpression' && parent.right === use ? parent.left : undefined;
  if (target?.type === 'Identifier' && !isThroughVariable) {
    const reads = mentionsOf(target).filter((other) => other !== target && variableMadeFor(other) !== other);
    return reads.some((read) => mayBeCalled(read, true));
  }
  const holder = target ?? parent;
  const key = holder.type === 'MemberExpression' || holder.type === 'Property' ? propertyName(holder) : undefined;
  return !key || (holder.type === 'MemberExpression' && !target) || isKeyRead(use, key, target);
}

function isKeyRead(node: Node, key: string, store?: Node): boolean {
  const isExport = (one: Node) =>
    one.type.startsWith('Export') || (one.type === 'Identifier' && one.name === 'exports');
  const isTakenApart = (one: Node) =>
    one.type === 'Property' && parentOf(one)?.type === 'ObjectPattern' && propertyName(one) === key;
  return (
    membersNamed(node, key).some((member) => member !== store) ||
    descendants(programOf(node)).some((one) => isExport(one) || isTakenApart(one))
  );
}

/** `load()`, or a variable that holds its result. A parameter or a property may hold a promise too, and does not count. */
export function isResultOfPromisingCall(value: Node, isThroughVariable = false): boolean {
  const anyOf = (...parts: Node[]) => parts.some((part) => isResultOfPromisingCall(part, isThroughVariable));
  if (value.type === 'ConditionalExpression') return anyOf(value.consequent, value.alternate);
  if (value.type === 'LogicalExpression') return anyOf(value.left, value.right);
  const assigned = value.type === 'Identifier' && !isThroughVariable ? valueOf(value) : undefined;
  if (assigned) return isResultOfPromisingCall(assigned, true);
  const call = callInChain(value);
  return !!call && mayGivePromise(call);
}
