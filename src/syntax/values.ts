// What an expression stands for, and under which names a value lives on, as far as its own file shows.
import type { Identifier } from 'acorn';
import { calleeName, calleeOf, receiverOfCall } from './calls';
import { isFunction, type Fn } from './functions';
import { propertyName } from './names';
import { membersNamed, mentionsOf, valueOf, valuesOfMember } from './scopes';
import { parentOf, type Node } from './tree';

/** A short name in minified code may have thousands. */
export const MOST_MENTIONS = 50;

/** A variable's only value. Any other expression stands for itself. */
export function resolved(node: Node | undefined): Node | undefined {
  return node?.type === 'Identifier' ? valueOf(node) : node;
}

/** The function that is written here, or that this variable holds. */
export function functionOf(node: Node | undefined): Fn | undefined {
  const value = resolved(node);
  return isFunction(value) ? value : undefined;
}

/** The function that `save()` or `(() => {})()` runs. */
export function functionCalledBy(call: Node): Fn | undefined {
  return functionOf(calleeOf(call));
}

/** For `this.save()`, each value that the file gives to a `save`. Any other call has none. */
export function methodsCalledBy(call: Node): Node[] {
  return receiverOfCall(call)?.type === 'ThisExpression' ? valuesOfMember(call, calleeName(call) ?? '') : [];
}

/** The `saving` of `const saving = save()`. */
export function variableMadeFor(value: Node): Identifier | undefined {
  const parent = parentOf(value);
  return parent?.type === 'VariableDeclarator' && parent.id.type === 'Identifier' ? parent.id : undefined;
}

/** The first mentions of a variable, or of any property that is named like this one. */
export function firstMentionsOf(target: Node | undefined): Node[] {
  if (target?.type === 'Identifier') return mentionsOf(target).slice(0, MOST_MENTIONS);
  const key = target?.type === 'MemberExpression' && propertyName(target);
  return key ? membersNamed(target, key).slice(0, MOST_MENTIONS) : [];
}

/** The expressions that give this value: the mentions of the variable that is made for it, or else only itself. */
export function expressionsFor(value: Node): Node[] {
  const variable = variableMadeFor(value);
  return variable ? firstMentionsOf(variable) : [value];
}
