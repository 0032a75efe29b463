import type { Class, Function as AnyFunction, TryStatement } from 'acorn';
import { propertyName, nameOf } from './names';
import { ancestry, closestAncestor, contains, descendants, parentOf, type Node } from './tree';
import { isTryOfTag } from './tags';
import { memo } from '../runtime/memo';

export type Fn = Extract<Node, AnyFunction>;

const FUNCTIONS = new Set(['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression']);
const LOOPS = new Set(['ForStatement', 'ForInStatement', 'ForOfStatement', 'WhileStatement', 'DoWhileStatement']);

export function isFunction(node: Node | undefined): node is Fn {
  return FUNCTIONS.has(node?.type ?? '');
}

export function isClass(node: Node): node is Extract<Node, Class> {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

/** The function whose code this node is. Nothing at the top level, and in a class's field. */
export function functionAround(node: Node): Fn | undefined {
  for (let at: Node | undefined = node; at; at = parentOf(at)) {
    if (at !== node && isFunction(at)) return at;
    if (at.type === 'PropertyDefinition' || at.type === 'StaticBlock') return;
  }
}

/** The function that begins at this node. An async function's own frame is in its head, not in its body. */
export function functionWithHeadAt(node: Node, offset: number): Fn | undefined {
  const fn = 'method' in node || node.type === 'MethodDefinition' ? node.value : closestAncestor(node, isFunction);
  return isFunction(fn) && offset < fn.body.start ? fn : undefined;
}

/** The nodes of a function's own code, without that of the functions in it. */
export const ownNodesOf = memo((fn: Node) => descendants(fn, (node) => !isFunction(node)));

/** Whether a function's own code has a `throw`. */
export function hasThrow(fn: Node): boolean {
  return isFunction(fn) && ownNodesOf(fn).some(({ type }) => type === 'ThrowStatement');
}

/** The expressions that a function returns. */
export function returnedBy(fn: Fn): Node[] {
  if (fn.expression) return [fn.body];
  return ownNodesOf(fn).flatMap((node) => (node.type === 'ReturnStatement' && node.argument) || []);
}

/** Where a function is reported: its first token, which for a method comes before its node. */
export function startOf(fn: Fn, text: string): number {
  const parent = parentOf(fn) as Node;
  const isMethod = parent.type === 'MethodDefinition' || (parent.type === 'Property' && parent.method);
  if (!isMethod) return fn.start;
  const modifiers = /^(?:static\s+)?(?:[gs]et\s+)?/.exec(text.slice(parent.start, parent.key.start));
  return parent.start + (modifiers?.[0].length ?? 0);
}

/** The name that a function is declared with, or is given by where it stands. */
export function functionName(fn: Fn): string | undefined {
  const parent = parentOf(fn) as Node;
  if ('computed' in parent && 'key' in parent) return propertyName(parent);
  if (parent.type === 'VariableDeclarator') return nameOf(parent.id);
  return parent.type === 'AssignmentExpression' ? nameOf(parent.left) : fn.id?.name;
}

/** The getter that returns this value, and the object literal or the body of the class that has it. */
export function getterThatReturns(value: Node): { key: string; holder: Node } | undefined {
  const fn = parentOf(value)?.type === 'ReturnStatement' ? functionAround(value) : undefined;
  const definition = fn && parentOf(fn);
  const key = fn && definition && 'kind' in definition && definition.kind === 'get' && functionName(fn);
  return key ? { key, holder: parentOf(definition) as Node } : undefined;
}

/** The `try` with a `catch` that surrounds this node within its function. */
export function tryAround(node: Node): TryStatement | undefined {
  for (const at of ancestry(node)) {
    if (at !== node && isFunction(at)) return;
    if (at.type === 'TryStatement' && at.handler && contains(at.block, node) && !isTryOfTag(at)) return at;
  }
}

/** Whether one call of its function may come to this node more than once. */
export function isInLoop(node: Node): boolean {
  return loopsAround(node).length > 0;
}

/** Whether its function may pause between two rounds of a loop that holds this node. */
export function pausesInLoop(node: Node): boolean {
  return loopsAround(node).some((loop) => ownNodesOf(loop).some(isPause));
}

function loopsAround(node: Node): Node[] {
  const home = functionAround(node);
  return ancestry(node).filter((outer) => LOOPS.has(outer.type) && functionAround(outer) === home);
}

/** Whether the function may pause here. */
export function isPause(node: Node): boolean {
  return (
    node.type === 'AwaitExpression' || node.type === 'YieldExpression' || (node.type === 'ForOfStatement' && node.await)
  );
}
