// What a tag in a package says. A package is at fault only for a promise that it gave to nobody.
import type { Mistake } from '../../analysis/advice';
import { describeSite, dropAt } from '../../analysis/describe';
import { isGivenToResolve } from '../../analysis/flow/fate';
import type { Fate } from '../../analysis/flow/outcome';
import { usesOf } from '../../analysis/receivers';
import { mayBeExposed } from '../../analysis/site/shapes/exposed';
import { packageAt, type Place } from '../../source/place';
import { calleeName, type Call } from '../../syntax/calls';
import { isFunction, type Fn } from '../../syntax/functions';
import { nameOf } from '../../syntax/names';
import { ancestry, parentOf, type Node } from '../../syntax/tree';
import { functionCalledBy, methodsCalledBy } from '../../syntax/values';
import { Role, type Tag } from '../format';
import { isExemptBody } from './exemptions';
import type { Subject } from './plan';
import { memo } from '../../runtime/memo';

/** Not `handlerFails`: after `exports.save = save`, a call that has no tag may be what drops the promise. */
const GIVEN_AWAY: (Role | undefined)[] = [Role.ignoredFails, Role.subscriberFails];

const isReadAsText = memo((fn: Fn) => [fn, ...usesOf(fn)].some(isMadeText));

export function packageTag(site: Place, role: Role, mistake: Mistake, call?: Call): Tag {
  const dependency = packageAt(site) ?? '';
  return { role, mistake, site: site.frame, dependency, callsAsync: !!call && callsAsync(call) };
}

/** For a call whose promise stays in its function. Hooks can tell whether the application got it, and tags cannot. */
export function mistakeInPackage({ call, place }: Subject, fate: Fate): Mistake {
  if (fate.outcome !== 'discarded' && !isGivenToResolve(fate) && mayBeExposed(call, fate)) return 'leftUnseen';
  return describeSite(dropAt(call, place, fate)).diagnosis().mistake;
}

/** Whether the package gives a function of this role to a timer or an emitter. Any other function's caller is to blame. */
export function isGivenAway(role: Role | undefined): boolean {
  return GIVEN_AWAY.includes(role);
}

/** Vite writes `polyfill.toString()` into its users' builds, and tags must not go along. */
export function isInFunctionReadAsText(node: Node): boolean {
  return ancestry(node).filter(isFunction).some(isReadAsText);
}

function isMadeText(value: Node): boolean {
  const user = parentOf(value) as Node;
  return user.type === 'TemplateLiteral' || nameOf(user) === 'toString' || calleeName(user) === 'String';
}

/** It is false for `listener()`, whose promise may be the application's. */
function callsAsync(call: Call): boolean {
  const functions = [functionCalledBy(call), ...methodsCalledBy(call)].filter(isFunction);
  return functions.length > 0 && functions.every((fn) => fn.async && !isExemptBody(fn));
}
