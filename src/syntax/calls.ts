import type { CallExpression, ImportExpression, NewExpression, TaggedTemplateExpression } from 'acorn';
import { isFunction } from './functions';
import { nameOf, nameTokenOf, unwrap } from './names';
import { ancestry, descendants, nodeAt, parentOf, type Node } from './tree';

export type Call = CallExpression | NewExpression | TaggedTemplateExpression | ImportExpression;

const CALLS = new Set(['CallExpression', 'NewExpression', 'TaggedTemplateExpression', 'ImportExpression']);

export function isCall(node: Node | undefined): node is Call {
  return CALLS.has(node?.type ?? '');
}

/** What is called. A getter is its own callee. */
export function calleeOf(call: Node): Node {
  if (call.type === 'TaggedTemplateExpression') return unwrap(call.tag);
  if (call.type === 'Property') return call.key;
  return 'callee' in call ? unwrap(call.callee) : call;
}

export function calleeName(call: Node): string | undefined {
  return nameOf(calleeOf(call));
}

/** The `a` of `a.b()`. */
export function receiverOfCall(call: Node): Node | undefined {
  const callee = calleeOf(call);
  return callee.type === 'MemberExpression' ? callee.object : undefined;
}

export function argumentsOf(call: Node): Node[] {
  return 'arguments' in call ? call.arguments : [];
}

/** The call of which this expression is the callee. */
export function callOf(callee: Node): Call | undefined {
  let parent = parentOf(callee);
  while (parent && unwrap(parent) === callee) parent = parentOf(parent);
  return isCall(parent) && calleeOf(parent) === callee ? parent : undefined;
}

/**
 * The call, or the read of a getter, that a stack frame at this offset is in. Engines point at the callee's
 * name, at `new`, or at the parenthesis.
 */
export function callAt(root: Node, offset: number): Node | undefined {
  let node = nodeAt(root, offset);
  if (isCall(node)) return node;
  if (node.type === 'TemplateLiteral' || node.type === 'Super') node = parentOf(node) ?? node;
  const parent = parentOf(node);
  if (parent && isDestructuredKey(parent)) return parent;
  if (parent?.type === 'MemberExpression' && parent.property === node) node = parent;
  if (isCall(node)) return node;
  return callOf(node) ?? (node.type === 'MemberExpression' ? node : importIn(node));
}

/** The `whole` of `const { whole } = tale`, which may read a getter. */
export function isDestructuredKey(node: Node): boolean {
  return node.type === 'Property' && parentOf(node)?.type === 'ObjectPattern';
}

/** Where a call is reported, whichever of those the engine gave. */
export function siteOffsetOf(call: Node, text: string): number {
  if (call.type === 'ImportExpression') return call.start;
  const callee = calleeOf(call);
  if (call.type === 'NewExpression' && callee.type === 'Identifier') return call.start;
  const opening = call.type === 'TaggedTemplateExpression' ? call.quasi.start : text.indexOf('(', callee.end);
  return nameTokenOf(callee)?.start ?? (isCall(call) && opening >= 0 && opening < call.end ? opening : call.start);
}

/** The `import()` whose argument holds this node. V8 reports it at the last part of that argument which ran. */
export function importAround(node: Node): Node | undefined {
  const outer = ancestry(node).find((one) => one.type === 'ImportExpression' || isFunction(one));
  return isFunction(outer) ? undefined : outer;
}

/** With a literal, `import()` gets the position of its statement. */
function importIn(node: Node): Node | undefined {
  let statement: Node | undefined = node;
  while (statement && !/Statement$|Declarator$/.test(statement.type) && !isFunction(statement)) {
    statement = parentOf(statement);
  }
  if (!statement || statement.type === 'BlockStatement') return;
  return descendants(statement, (inner) => !isFunction(inner)).find(({ type }) => type === 'ImportExpression');
}

/** The call that this node is, or that ends this optional chain. */
export function callInChain(node: Node): Call | undefined {
  const inner = node.type === 'ChainExpression' ? node.expression : node;
  return isCall(inner) ? inner : undefined;
}
