import type { MemberExpression, MethodDefinition, Property, PropertyDefinition, AssignmentProperty } from 'acorn';
import type { Node } from './tree';

type Keyed = MemberExpression | Property | AssignmentProperty | MethodDefinition | PropertyDefinition;

/** The `b` of `a.b`, `a['b']` and `{ b: … }`. Gives nothing when it is known only at run time. */
export function propertyName(node: Keyed): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (key.type === 'Literal') return typeof key.value === 'string' ? key.value : undefined;
  if (key.type === 'MemberExpression' && nameOf(key.object) === 'Symbol') return `Symbol.${propertyName(key)}`;
  return node.computed ? undefined : nameOf(key);
}

/** The name that an expression ends in: `save` for `save`, `api.save` and a compiler's `(0, api.save)`. */
export function nameOf(node: Node | undefined): string | undefined {
  const last = node && unwrap(node);
  switch (last?.type) {
    case 'Identifier':
      return last.name;
    case 'PrivateIdentifier':
      return `#${last.name}`;
    case 'MemberExpression':
      return propertyName(last);
    default:
      return undefined;
  }
}

/** The token that holds that name. */
export function nameTokenOf(node: Node): Node | undefined {
  const last = unwrap(node);
  if (last.type === 'MemberExpression') return last.computed ? undefined : last.property;
  return last.type === 'Identifier' ? last : undefined;
}

export function unwrap(node: Node): Node {
  if (node.type === 'ChainExpression') return unwrap(node.expression);
  const isIndirect = node.type === 'SequenceExpression' && node.expressions[0]?.type === 'Literal';
  return isIndirect ? (node.expressions.at(-1) as Node) : node;
}

/** The `a` of `a.b.c`. */
export function rootOf(node: Node): Node {
  return node.type === 'MemberExpression' ? rootOf(node.object) : node;
}
