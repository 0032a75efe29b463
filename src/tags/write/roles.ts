// Who gets the promise of a function, as far as its own file shows.
import { builtInNamed, collectsResults, EMITTER_METHOD } from '../../analysis/built-ins';
import { fateOf } from '../../analysis/flow/fate';
import { ANY, isWaitedFor } from '../../analysis/flow/outcome';
import {
  ignoresResult,
  isLinkOfChain,
  receiverOf,
  receiverOfValue,
  usesOf,
  type Receiver,
} from '../../analysis/receivers';
import { argumentsOf, calleeName, callOf, isCall, receiverOfCall } from '../../syntax/calls';
import type { Fn } from '../../syntax/functions';
import { nameOf } from '../../syntax/names';
import { isDeclared, memberDefinedBy, membersNamed } from '../../syntax/scopes';
import { ancestry, parentOf, type Node } from '../../syntax/tree';
import { MOST_MENTIONS, resolved } from '../../syntax/values';
import { Role } from '../format';
import { memo } from '../../runtime/memo';

/** When a function is used in several ways, the first of these that any use has is its role. */
const STRONGEST_FIRST: Role[] = [Role.handlerFails, Role.subscriberFails, Role.waitedFails, Role.calledFails];
const PARTS_OF_OPTIONS = new Set(['Property', 'ObjectExpression', 'ArrayExpression']);

/** Gives nothing when tagged code gets each of the function's promises, and marks it. */
export const roleOf = memo((fn: Fn) => (isMember(fn) ? roleOfMember(fn) : roleOfFunction(fn)));

export function isHandler(role: Role | undefined): boolean {
  return role === Role.handlerFails || role === Role.subscriberFails;
}

function roleOfFunction(fn: Fn): Role | undefined {
  const receiver = receiverOf(fn);
  if (receiver) return roleOfGiven(receiver);
  const uses = callOf(fn) ? [fn] : usesOf(fn).slice(0, MOST_MENTIONS);
  const ofUses = uses.map(roleOfUse);
  const hasUnseenCallers = isExported(fn) || !uses.length || ofUses.includes(Role.otherFails);
  if (!hasUnseenCallers && ofUses.every((role) => role === Role.ignoredFails)) return Role.ignoredFails;
  const strongest = strongestOf(ofUses);
  if (isHandler(strongest) || !hasUnseenCallers) return strongest;
  return uses.some(callOf) ? Role.waitedFails : Role.otherFails;
}

/** A method is known by its name alone, and another file may call it, so nothing about it is certain. */
function roleOfMember(fn: Fn): Role | undefined {
  const definition = parentOf(fn) as Node;
  const receiver = receiverOf(fn);
  // element.onclick = async () => {}
  if (receiver && ignoresResult(receiver)) return Role.ignoredFails;
  const key = memberDefinedBy(definition)?.key ?? '';
  if (/^on[A-Z]/.test(key) && definition.type !== 'MethodDefinition') return Role.handlerFails;
  // useMutation({ async mutationFn() {} })
  const holder = ancestry(definition).find(({ type }) => !PARTS_OF_OPTIONS.has(type));
  if (isCall(holder)) return comesBack(holder) && !isElementFactory(holder) ? Role.waitedFails : Role.handlerFails;

  const uses = membersNamed(fn, key).slice(0, MOST_MENTIONS);
  if (isHandler(strongestOf(uses.map(roleOfUse)))) return Role.handlerFails;
  return uses.some(callOf) ? Role.waitedFails : Role.otherFails;
}

function roleOfUse(use: Node): Role | undefined {
  const call = callOf(use);
  if (call) return ['returned', 'passed'].includes(fateOf(call).outcome) ? Role.calledFails : undefined;
  // button.addEventListener('click', this.save.bind(this))
  const member = parentOf(use) as Node;
  const bound = nameOf(member) === 'bind' ? callOf(member) : undefined;
  const receiver = receiverOfValue(bound ?? use);
  return receiver ? roleOfGiven(receiver) : Role.otherFails;
}

function roleOfGiven(receiver: Receiver): Role | undefined {
  const { call } = receiver;
  if (isCertainlyIgnored(receiver)) return Role.ignoredFails;
  if (!call) return Role.handlerFails;
  // The chain's own promise is the one that can dangle, and it has a mark.
  if (isLinkOfChain(receiver)) return;
  if (comesBack(call) || collectsResults(receiver.name)) return Role.waitedFails;
  return fateOf(call).outcome === 'discarded' ? Role.subscriberFails : Role.handlerFails;
}

/** A method's name does not say what it does: a stream's `forEach` waits, and gives a promise. */
function isCertainlyIgnored(receiver: Receiver): boolean {
  const { name = '', call } = receiver;
  if (!call) return ignoresResult(receiver);
  if (builtInNamed(name).isLoop) return fateOf(call, collectsResults(name) ? [ANY] : []).outcome === 'discarded';
  const isOwnFunction = !receiverOfCall(call) && isDeclared(call, name) && name !== 'Promise';
  return (ignoresResult(receiver) && !isOwnFunction) || isListenerOfPlainEmitter(call);
}

/** `const bus = new EventEmitter(); bus.on('x', save)`. With options, an emitter may capture rejections. */
function isListenerOfPlainEmitter(call: Node): boolean {
  const value = EMITTER_METHOD.test(calleeName(call) ?? '') ? resolved(receiverOfCall(call)) : undefined;
  return value?.type === 'NewExpression' && calleeName(value) === 'EventEmitter' && !argumentsOf(value).length;
}

/** In `await retry(save)`, a failure of `save` comes back to the application. */
function comesBack(call: Node): boolean {
  const fate = fateOf(call);
  // In `return <form onSubmit={handleSubmit(save)} />`, the caller gets an element and waits for nothing.
  const isPartOfValue = ['Property', 'JSXExpressionContainer'].includes(parentOf(call)?.type ?? '');
  return fate.outcome === 'returned' ? !isPartOfValue : isWaitedFor(fate);
}

/** `return jsx(Button, { action: save })` gives an element, and waits for nothing. A minifier renames it. */
function isElementFactory(call: Node): boolean {
  return argumentsOf(call)[1]?.type === 'ObjectExpression' && fateOf(call).outcome === 'returned';
}

/** Among other uses, one that ignores the result is no longer certain to be the one that failed. */
function strongestOf(found: (Role | undefined)[]): Role | undefined {
  const uncertain: (Role | undefined)[] = found.map((role) => (role === Role.ignoredFails ? Role.handlerFails : role));
  return STRONGEST_FIRST.find((role) => uncertain.includes(role));
}

function isMember(fn: Fn): boolean {
  return memberDefinedBy(parentOf(fn) as Node)?.value === fn;
}

export function isExported(fn: Fn): boolean {
  const parent = parentOf(fn) as Node;
  const declaration = parent.type === 'VariableDeclarator' ? parentOf(parentOf(parent) as Node) : parent;
  return !!declaration?.type.startsWith('Export');
}
