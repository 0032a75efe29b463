// What a tag in a package says. A package is at fault only for a promise that it gave to nobody.
import type { Mistake } from '../../analysis/advice';
import { isChaining } from '../../analysis/built-ins';
import { describeSite, dropAt } from '../../analysis/describe';
import type { Fate } from '../../analysis/flow/fate';
import { usesOf } from '../../analysis/receivers';
import { mayBeExposed } from '../../analysis/site/shapes/exposed';
import { packageAt, type Place } from '../../source/place';
import { calleeName, calleeOf, receiverOfCall, type Call } from '../../syntax/calls';
import { isFunction, type Fn } from '../../syntax/functions';
import { moduleOf } from '../../syntax/imports';
import { loweredBodyRunBy } from '../../syntax/lowered';
import { nameOf, rootOf } from '../../syntax/names';
import { valueOf, valuesOfMember } from '../../syntax/scopes';
import { ancestry, parentOf, type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isExemptBody } from './exemptions';
import type { Subject } from './plan';

const GIVEN_AWAY: (Role | undefined)[] = [Role.ignoredFails, Role.subscriberFails, Role.handlerFails];

const readAsText = new WeakMap<Fn, boolean>();

export function packageTag(site: Place, role: Role, mistake: Mistake, call?: Call): Tag {
  const dependency = packageAt(site) ?? '';
  return { role, mistake, site: site.frame, dependency, maker: call ? makerOf(call) : 'package' };
}

/** For a call whose promise stays in its function. Hooks can tell whether the application got it, and tags cannot. */
export function mistakeInPackage({ call, place }: Subject, fate: Fate): Mistake {
  if (fate.outcome !== 'discarded' && mayBeExposed(call, fate)) return 'leftUnseen';
  return describeSite(dropAt(call, place, fate)).diagnosis().mistake;
}

/** Whether the package gives a function of this role to a timer or an emitter. Any other function's caller is to blame. */
export function isGivenAway(role: Role | undefined): boolean {
  return GIVEN_AWAY.includes(role);
}

/** Vite writes `polyfill.toString()` into its users' builds, and tags must not go along. */
export function isInFunctionReadAsText(node: Node): boolean {
  return ancestry(node).some((outer) => {
    if (!isFunction(outer)) return false;
    if (!readAsText.has(outer)) readAsText.set(outer, [outer, ...usesOf(outer)].some(isMadeText));
    return readAsText.get(outer);
  });
}

function isMadeText(value: Node): boolean {
  const user = parentOf(value) as Node;
  return user.type === 'TemplateLiteral' || nameOf(user) === 'toString' || calleeName(user) === 'String';
}

/** Gives nothing for `listener()`, whose promise may be the application's. */
function makerOf(call: Call): Tag['maker'] {
  const name = calleeName(call) ?? '';
  const callee = calleeOf(call);
  const receiver = receiverOfCall(call);
  if (call.type !== 'CallExpression' || isChaining(name) || nameOf(receiver) === 'Promise') return 'package';
  if (loweredBodyRunBy(call) || moduleOf(rootOf(callee))) return 'package';
  const value = callee.type === 'Identifier' ? valueOf(callee) : callee;
  const functions = (receiver?.type === 'ThisExpression' ? valuesOfMember(call, name) : [value]).filter(isFunction);
  if (!functions.length) return;
  return functions.every((fn) => fn.async && !isExemptBody(fn)) ? 'async' : 'package';
}
