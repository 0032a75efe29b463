// The tags of `rows.forEach(save)`, where `save` may be in another file. They tell the runtime when the loop runs.
import { dropsResultsAtOnce, isReducer } from '../../analysis/built-ins';
import { describeSite, dropAt } from '../../analysis/describe';
import { isAppCode, type Place } from '../../source/place';
import { argumentsOf, calleeName, receiverOfCall, type Call } from '../../syntax/calls';
import { isFunction } from '../../syntax/functions';
import { isDeclared, valueOf } from '../../syntax/scopes';
import type { Node } from '../../syntax/tree';
import { Role } from '../format';
import type { Plan } from './plan';
import { roleOf } from './roles';

/** The `save` of `rows.forEach(save)`, `rows.filter(db.save)` or `rows.reduce(save, 0)`, if it may give a promise. */
export function namedCallbackOf(call: Call): Node | undefined {
  const name = calleeName(call);
  const [callback, more] = argumentsOf(call);
  const isLoop = !!receiverOfCall(call) && (isReducer(name) || (dropsResultsAtOnce(name) && !more));
  return isLoop && callback && needsLoopTag(callback) ? callback : undefined;
}

/** An async function that this file gives only to loops has the loop in its own tag. */
function needsLoopTag(callback: Node): boolean {
  if (callback.type === 'MemberExpression') return true;
  if (callback.type !== 'Identifier' || !isDeclared(callback, callback.name)) return false;
  const value = valueOf(callback);
  return !isFunction(value) || (value.async && roleOf(value) !== Role.ignoredFails);
}

export function tagLoop(plan: Plan, call: Call, node: Node, callback: Node, place: Place): void {
  const drop = dropAt(call, place, { outcome: 'discarded' });
  const site = describeSite({ ...drop, step: { ...drop.step, builtIn: calleeName(call) } });
  if (!isAppCode(site.place)) return;
  const tag = { ...site.diagnosis(), role: Role.discarded, site: site.place.frame };
  plan.values.push({ node, tag, method: 'looped', isUnread: true }, { node: callback, tag, method: 'loop' });
}
