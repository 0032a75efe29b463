// What a tag in a package says. A package is at fault only for a promise that it gave to nobody.
import { collectsResults, isChaining } from '../../analysis/built-ins';
import { ANY, fateOf, isGuessedRelay, type Fate, type Path } from '../../analysis/flow/fate';
import { mayGivePromise } from '../../analysis/promising';
import { receiverOf, usesOf } from '../../analysis/receivers';
import { collects } from '../../analysis/site/abandoned';
import { mayBeExposed } from '../../analysis/site/shapes/exposed';
import type { Mistake } from '../../analysis/advice';
import { packageAt, type Place } from '../../source/place';
import { calleeName, calleeOf, callOf, receiverOfCall, type Call } from '../../syntax/calls';
import { functionAround, isFunction, type Fn } from '../../syntax/functions';
import { moduleOf } from '../../syntax/imports';
import { loweredBodyRunBy } from '../../syntax/lowered';
import { nameOf, rootOf } from '../../syntax/names';
import { valueOf, valuesOfMember } from '../../syntax/scopes';
import { ancestry, parentOf, type Node } from '../../syntax/tree';
import { Role, type Tag } from '../format';
import { isExported } from './roles';

/** How many callers of a function are looked at, and how far outward. */
const MOST_CALLERS = 4;
const GIVEN_AWAY: (Role | undefined)[] = [Role.ignoredFails, Role.subscriberFails, Role.handlerFails];

const readAsText = new WeakMap<Fn, boolean>();

export function packageTag(site: Place, role: Role, mistake: Mistake, call?: Call): Tag {
  const dependency = packageAt(site) ?? '';
  return { role, mistake, site: site.frame, dependency, isOwnPromise: !call || makesOwnPromise(call) };
}

/** For a call whose promise stays in its function. */
export function mistakeOfCall(call: Call, fate: Fate): Mistake {
  if (fate.outcome === 'discarded') return calleeName(call) === 'reject' ? 'rejectedByPackage' : 'droppedByPackage';
  return mayBeExposed(call, fate) ? 'leftUnseen' : 'droppedByPackage';
}

/**
 * Whether a promise inside a function's result never leaves the package, as far as the file shows. Then
 * `return { config: load() }` lacks an `await`. Otherwise it may be meant for the application.
 */
export function staysInPackage(fn: Fn | undefined, path: Path, callsLeft = MOST_CALLERS): boolean {
  if (!fn || !callsLeft) return false;
  const list = listCollectedFrom(fn);
  const uses = isExported(fn) ? [] : usesOf(fn);
  const calls = list ? [list] : uses.map(callOf);
  if (!calls.length || calls.length > MOST_CALLERS) return false;
  return calls.every((call) => {
    const fate = call && fateOf(call, list ? [ANY, ...path] : path);
    if (fate?.outcome !== 'returned') return !!fate;
    return staysInPackage(functionAround(call as Node), fate.path ?? [], callsLeft - 1);
  });
}

/** Whether the package gives a function of this role to a timer or an emitter. Any other function's caller is to blame. */
export function isGivenAway(role: Role | undefined): boolean {
  return GIVEN_AWAY.includes(role);
}

/** `results[key] = run(key)` in a loop, with `return results` or a wait for them all after it. */
export function fillsCollection(call: Call, fate: Fate): boolean {
  if (!collects({ call, fate })) return false;
  return fate.outcome !== 'returned' || isGuessedRelay(fate) || !!collectionReturnedBy(fate);
}

/** The `results` of `return results`, when the runtime can look into it. */
export function collectionReturnedBy({ outcome, at }: Fate): Node | undefined {
  const value = outcome === 'returned' && at?.type === 'Identifier' ? valueOf(at) : undefined;
  const isPlain = value && (/^(Array|Object)Expression$/.test(value.type) || calleeName(value) === 'create');
  return isPlain ? at : undefined;
}

/**
 * The `rows.map(fn)` that has this callback. A complete list gets a tag of its own or is waited for, so a mark from the
 * callback stays only if a later row threw.
 */
export function listCollectedFrom(fn: Fn): Node | undefined {
  const { name, call } = receiverOf(fn) ?? {};
  if (!call || !collectsResults(name)) return;
  const { outcome } = fateOf(call, [ANY]);
  return outcome !== 'discarded' && (mayGivePromise(call as Call) || outcome === 'handled') ? call : undefined;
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

/** `flush()`, `this.flush()` or `result.then(next)`, and not `listener()`. */
function makesOwnPromise(call: Call): boolean {
  const name = calleeName(call) ?? '';
  const callee = calleeOf(call);
  const receiver = receiverOfCall(call);
  if (call.type !== 'CallExpression' || isChaining(name) || nameOf(receiver) === 'Promise') return true;
  if (loweredBodyRunBy(call) || moduleOf(rootOf(callee))) return true;
  if (receiver?.type === 'ThisExpression') return valuesOfMember(call, name).some(isFunction);
  return isFunction(callee.type === 'Identifier' ? valueOf(callee) : callee);
}
