import type { ImportDeclaration, Program, VariableDeclarator } from 'acorn';
import { argumentsOf, calleeName, isCall } from './calls';
import { ownNodesOf, tryAround, type Fn } from './functions';
import { rootOf } from './names';
import { mentionsOf } from './scopes';
import { ancestry, type Node } from './tree';

/** A declaration is among a variable's first mentions, unless functions above it use the variable. */
const MOST_MENTIONS = 20;

/** The module that a variable was imported or required from, or that this `require()` loads. */
export function moduleOf(node: Node): string | undefined {
  if (node.type !== 'Identifier') return moduleRequiredBy(node);
  const declaration = declarationOf(node);
  if (declaration?.type === 'ImportDeclaration') return String(declaration.source.value);
  return declaration?.init ? moduleRequiredBy(rootOf(declaration.init)) : undefined;
}

/** The import or the declaration that gives a variable its value. */
export function declarationOf(node: Node): ImportDeclaration | VariableDeclarator | undefined {
  for (const mention of node.type === 'Identifier' ? mentionsOf(node).slice(0, MOST_MENTIONS) : []) {
    const declaration = ancestry(mention).find((outer) => outer !== mention && !isPartOfTarget(outer));
    if (declaration?.type === 'ImportDeclaration') return declaration;
    if (declaration?.type === 'VariableDeclarator' && declaration.init && mention.end <= declaration.id.end) {
      return declaration;
    }
  }
}

function isPartOfTarget({ type }: Node): boolean {
  return type.endsWith('Specifier') || type === 'Property' || type === 'ObjectPattern';
}

/** `require('path')`, or a compiler's `__importDefault(require('path'))`. */
function moduleRequiredBy(node: Node): string | undefined {
  const [first] = argumentsOf(node);
  if (!isCall(node) || !first) return;
  if (calleeName(node) === 'require') return first.type === 'Literal' ? String(first.value) : undefined;
  return calleeName(node)?.startsWith('_') ? moduleRequiredBy(first) : undefined;
}

export function hasImportOrExport({ body }: Program): boolean {
  return body.some(({ type }) => /^(Import|Export)/.test(type));
}

/** The modules that a function's own code asks for by name, outside any `try`. */
export function requestsOf(fn: Fn): string[] {
  return ownNodesOf(fn).flatMap((node) => {
    const isRequire = node.type === 'CallExpression' && calleeName(node) === 'require';
    const request = node.type === 'ImportExpression' ? node.source : isRequire && argumentsOf(node)[0];
    return request && request.type === 'Literal' && !tryAround(node) ? String(request.value) : [];
  });
}
