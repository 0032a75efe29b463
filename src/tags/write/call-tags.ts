// The tags for one call: what its own function does with the result, in the words that a report would use.
import { classify } from '../../analysis/patterns';
import { siteOf } from '../../report/site';
import { ANY, fateOf, type Fate } from '../../analysis/flow/fate';
import { isAppCode, type Place } from '../../source/place';
import { argumentsOf, calleeName, receiverOfCall, type Call } from '../../syntax/calls';
import { functionAround, isFunction, type Fn } from '../../syntax/functions';
import { isInHelper, loweredBodyRunBy } from '../../syntax/lowered';
import { isDeclared, mentionsOf } from '../../syntax/scopes';
import { contains, parentOf, type Node } from '../../syntax/tree';
import { pathInResultOf } from '../../analysis/trail';
import { Role, type Tag } from '../format';
import { tagOfFunction } from './function-tags';
import { collectsResults, isChaining } from '../../analysis/built-ins';

export interface Wrap {
  node: Node;
  tag: Tag;
}

/** `node` is the call, with its optional chain. `place` is at the call. */
export function wrapsOfCall(call: Call, node: Node, place: Place): Wrap[] {
  const body = loweredBodyRunBy(call);
  const fn = functionAround(call);
  if ((!isAppCode(place) && !body) || isInHelper(call) || pathInResultOf(call).length) return [];
  const isCollecting = collectsResults(calleeName(call)) && mayCollectPromises(call);
  const fate = fateOf(call, isCollecting ? [ANY] : []);
  const atCall = (role: Role, how: Fate) => wrap(node, tagOfCall(call, place, role, how));

  if (fate.outcome === 'handled') return [];
  // A callback that is written in the call is the site, and has a tag of its own.
  const isLoop = isCollecting && fate.outcome === 'discarded' && argumentsOf(call).some(isFunction);
  if (isCollecting && !isLoop && fate.outcome !== 'returned') return atCall(Role.keptEach, fate);
  if (fate.outcome !== 'returned') return atCall(fate.outcome === 'discarded' ? Role.discarded : Role.kept, fate);

  // Should the function take another path, the promise stays where the call put it.
  const isDirect = !!fate.at && contains(fate.at, call) && !fate.otherwise;
  const kept = isDirect ? [] : atCall(Role.returned, fate.otherwise ?? { outcome: 'stored' });
  const returned = isDirect ? node : fate.at;
  if (!fn || !returned || fate.path?.length || (!isDirect && returned.type !== 'Identifier')) return kept;
  return [...kept, ...wrap(returned, tagOfFunction(fn, place, Role.returned, body))];
}

function wrap(node: Node, tag: Tag | undefined): Wrap[] {
  return tag ? [{ node, tag }] : [];
}

function tagOfCall(call: Call, place: Place, role: Role, fate: Fate): Tag | undefined {
  const drop = { kind: 'call', step: { place, call, fate, fn: functionAround(call) }, direct: true } as const;
  const site = siteOf(drop);
  return isAppCode(site) ? { ...classify(drop, { forked: isFork(call) }), role, site: site.frame } : undefined;
}

/** The `queue` of `queue = queue.then(…)`. */
export function variableExtendedBy(call: Node): string | undefined {
  const receiver = isChaining(calleeName(call)) ? receiverOfCall(call) : undefined;
  const parent = parentOf(call);
  if (receiver?.type !== 'Identifier' || parent?.type !== 'AssignmentExpression' || parent.operator !== '=') return;
  const { name } = receiver;
  return parent.left.type === 'Identifier' && parent.left.name === name && isDeclared(call, name) ? name : undefined;
}

/** Whether `promise.then(…)` is one of several uses of that variable. */
function isFork(call: Call): boolean {
  const receiver = isChaining(calleeName(call)) ? receiverOfCall(call) : undefined;
  if (receiver?.type !== 'Identifier' || variableExtendedBy(call)) return false;
  const uses = mentionsOf(receiver).filter((mention) => parentOf(mention)?.type !== 'VariableDeclarator');
  return uses.some((use) => use !== receiver && ['handled', 'returned'].includes(fateOf(use).outcome));
}

function mayCollectPromises(call: Call): boolean {
  return argumentsOf(call).some((argument) => !isFunction(argument) || mayGive(argument));
}

function mayGive(fn: Fn): boolean {
  return fn.async || !fn.expression || fn.body.type === 'CallExpression' || fn.body.type === 'NewExpression';
}
