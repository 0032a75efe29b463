// `try { return save(); } catch {}`: the promise gets a handler, but the `catch` never sees it fail, and a `finally`
// runs before it settles.
import type { CatchClause } from 'acorn';
import { calleeName, calleeOf, callInChain } from '../syntax/calls';
import { cleanUpAround } from '../syntax/clean-up';
import { functionAround, isFunction, isPause, tryAround } from '../syntax/functions';
import { isAsync } from '../syntax/lowered';
import { nameOf, rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, parentOf, statementAround, type Node } from '../syntax/tree';
import { variableMadeFor } from '../syntax/values';
import { callCanFail } from './can-fail';
import type { Harm } from './fixes';
import { fateOf, leavesAtOnce } from './flow/fate';

/** What a `return` without `await` goes past: a `try` statement, or a block that has a `using`. */
export interface Guard {
  node: Node;
  harm: Extract<Harm, 'cleanUp' | 'uncaught'>;
}

/** Gives nothing unless this call's result is returned as it is, and awaiting it would change what the function does. */
export function guardSkippedBy(call: Node): Guard | undefined {
  if (!isReturnedAsItIs(carrierOf(call)) || isPlainWrapper(call)) return;
  const cleanUp = cleanUpAround(call);
  if (cleanUp) return { node: cleanUp, harm: 'cleanUp' };
  const attempt = tryAround(call);
  const hasOwnEnding = calleeName(call) === 'finally' || !callCanFail(call);
  return attempt?.handler && !hasOwnEnding && !onlyFails(attempt.handler)
    ? { node: attempt, harm: 'uncaught' }
    : undefined;
}

/** The last `result` of `const result = save(); return result;`. Any other use of the variable may be what it is there for. */
function carrierOf(call: Node): Node {
  const variable = variableMadeFor(call);
  const [use, another] = variable ? mentionsOf(variable).filter((mention) => mention !== variable) : [];
  const isInSameBlock = use && parentOf(statementAround(use)) === parentOf(statementAround(call));
  return isInSameBlock && !another && parentOf(use)?.type === 'ReturnStatement' ? use : call;
}

function isReturnedAsItIs(call: Node): boolean {
  const fn = functionAround(call);
  // An async generator awaits what it returns.
  if (!fn || (fn.async && fn.generator) || !ancestry(call).some(({ type }) => type === 'ReturnStatement')) return false;
  const fate = fateOf(call);
  const { at, path } = fate;
  if (!at || path?.length || !leavesAtOnce(call, fate) || parentOf(at)?.type !== 'ReturnStatement') return false;
  // In `return await save()` and `return save().then(show)`, what is returned is the call's handler.
  return !isPause(at) && (callInChain(at) ?? call) === call;
}

/** `function batch(work) { depth++; try { return work(); } finally { depth--; } }` guards only what runs at once. */
function isPlainWrapper(call: Node): boolean {
  if (isAsync(functionAround(call))) return false;
  const name = nameOf(rootOf(calleeOf(call)));
  const parameters = ancestry(call).flatMap((outer) => (isFunction(outer) ? outer.params : []));
  return !!name && parameters.some((parameter) => nameOf(parameter) === name);
}

/** `catch (error) { return Promise.reject(error); }` turns a throw into what a rejection is already. */
function onlyFails({
  param,
  body: {
    body: [first, another],
  },
}: CatchClause): boolean {
  if (!first || another) return false;
  if (first.type === 'ThrowStatement') return !!param && nameOf(first.argument) === nameOf(param);
  return first.type === 'ReturnStatement' && !!first.argument && calleeName(first.argument) === 'reject';
}
