// The tags of a function, for when untagged code drops its promise: an event, a timer, a framework.
import type { ThrowStatement } from 'acorn';
import { builtInNamed, isNamedLikePlainMethod, isReducer } from '../../analysis/built-ins';
import { describeSite } from '../../analysis/describe';
import { rethrowerAt } from '../../analysis/handlers';
import { receiverOf, receiversOf } from '../../analysis/receivers';
import { situationOfCall } from '../../analysis/situation/situation';
import { isAppCode, movePlace, type Place } from '../../source/place';
import { callInChain } from '../../syntax/calls';
import { returnedBy, type Fn } from '../../syntax/functions';
import { memberDefinedBy } from '../../syntax/scopes';
import { parentOf, type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isExemptBody, isExemptCall } from './exemptions';
import { isGivenAway, packageTag } from './package-tags';
import type { Plan } from './plan';
import { isPlainBuiltIn } from '../../analysis/promising';
import { isHandler, roleOf } from './roles';

const MAY_HOLD_PROMISE = new Set([
  ...['Identifier', 'MemberExpression', 'ChainExpression'],
  ...['ConditionalExpression', 'LogicalExpression', 'SequenceExpression', 'AssignmentExpression'],
]);

/** `async function save() { … }` records what it throws, and the failure of each promise that it returns. */
export function tagAsyncFunction(plan: Plan, fn: Fn, place: Place): void {
  // In a package each failure is recorded, to show whether it came before or after one of the application's.
  const role = roleOf(fn) ?? (place.owner === 'package' ? Role.calledFails : undefined);
  const tag = role && !isExemptBody(fn) ? tagOfFailure(fn, place, role) : undefined;
  if (!tag) return;
  plan.failures.push({ fn, tag });
  // The function's `catch` never sees a promise fail that it returns without `await`.
  for (const node of returnedBy(fn)) {
    if (mayBeAdopted(node, place.script?.text ?? '')) plan.values.push({ node, tag, method: 'adopted' });
  }
}

/** `queue.error((error) => { throw error; })` takes the failure over from the task that failed first. */
export function tagRethrow(plan: Plan, statement: ThrowStatement, placeAt: (offset: number) => Place): void {
  const fn = rethrowerAt(statement);
  if (!fn || !isHandler(roleOf(fn)) || isExemptBody(fn)) return;
  const tag = tagOfFunction(fn, placeAt(fn.start), Role.handlerFails);
  if (tag && tag.dependency === undefined) plan.values.push({ node: statement.argument, tag, method: 'failed' });
}

/** `body` is where a compiler moved the code of an async function. */
export function tagOfFunction(fn: Fn, place: Place, role: Role, body?: Fn): Tag | undefined {
  const site = describeSite({ kind: 'function', step: { place: { ...place, owner: 'app' }, fn, body } });
  if (site.place.owner === 'package') {
    const isAtFault = isGivenAway(roleOf(fn)) && !hasUntaggedCallers(fn);
    return packageTag(site.place, role, isAtFault ? 'droppedByPackage' : 'leftUnseen');
  }
  if (!isAppCode(site.place)) return;
  const tag: Tag = { ...site.diagnosis(), role, site: site.place.frame };
  return hasUntaggedCallers(fn) ? leftUnseen(tag) : tag;
}

/** The tag names no site. It keeps a function further in from getting the blame. */
export function leftUnseen(tag: Tag): Tag {
  return { ...tag, mistake: 'leftUnseen', name: undefined };
}

/** `session.token` is no call, and `directory.bind(user)` is taken for the built-in. */
function hasUntaggedCallers(fn: Fn): boolean {
  const definition = parentOf(fn) as Node;
  return (
    ('kind' in definition && definition.kind === 'get') || isNamedLikePlainMethod(memberDefinedBy(definition)?.key)
  );
}

function tagOfFailure(fn: Fn, place: Place, role: Role): Tag | undefined {
  const tag = tagOfFunction(fn, place, role);
  return (tag && tag.dependency === undefined && tagOfLoopOver(fn, place, role)) || tag;
}

/** In `items.forEach(save)` and `items.reduce(async () => {})` the function may be right, and the loop is not. */
function tagOfLoopOver(fn: Fn, place: Place, role: Role): Tag | undefined {
  const [{ name, token, call } = {}, another] = receiversOf(fn);
  const isLoop = receiverOf(fn) ? isReducer(name) : role === Role.ignoredFails && builtInNamed(name).isLoop;
  if (!isLoop || another || !token || !call) return;
  return {
    role,
    mistake: 'loopCallback',
    name,
    situation: situationOfCall(call, undefined),
    site: movePlace(place, token.start).frame,
  };
}

function mayBeAdopted(value: Node, text: string): boolean {
  const call = callInChain(value);
  // A query builder counts too, so any call but a built-in's may give one.
  return call ? !isPlainBuiltIn(call) && !isExemptCall(call, value, text) : MAY_HOLD_PROMISE.has(value.type);
}
