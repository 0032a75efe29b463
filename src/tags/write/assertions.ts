// With no message of its own, Node's `assert(isValid(row))` finds its call by line and column, and quotes it.
// So no tag goes into such a call, or before it on its line.
import { firstIndexWhere } from '../../runtime/search';
import { positionOf, type Script } from '../../source/script';
import { argumentsOf, calleeName, calleeOf, isCall, receiverOfCall } from '../../syntax/calls';
import { functionAround } from '../../syntax/functions';
import { declarationOf, moduleOf } from '../../syntax/imports';
import { propertyName, nameOf, rootOf } from '../../syntax/names';
import { mentionsOf } from '../../syntax/scopes';
import { descendants, parentOf, type Node } from '../../syntax/tree';
import { usesVariable } from './edits';
import type { Plan } from './plan';

interface Span {
  start: number;
  end: number;
}

const ASSERT_MODULE = /^(node:)?assert(\/strict)?$/;
const QUOTING_EXPORTS = new Set<string | undefined>(['ok', 'strict', 'default']);
/** Further along a line, the code is minified, and one assertion would cost all of its tags. */
const LAST_COLUMN = 300;

export function withoutTagsAtAssertions(plan: Plan, tree: Node, script: Script): Plan {
  const spans = script.text.includes('assert') ? quotedSpans(tree, script) : [];
  if (!spans.length) return plan;
  const isQuoted = (offset: number) => {
    const span = spans[firstIndexWhere(spans.length, (index) => (spans[index] as Span).end > offset)];
    return !!span && span.start <= offset;
  };
  const failures = plan.failures.filter(({ fn }) => !isQuoted(fn.body.start));
  const values = plan.values.filter(({ node, method }) => {
    // These tags also declare a variable at the start of their function.
    const fn = method === 'adopted' || usesVariable(node) ? functionAround(node) : undefined;
    return !isQuoted(node.start) && !isQuoted(node.end - 1) && !(fn && isQuoted(fn.body.start));
  });
  return { values, failures };
}

/** They come in the order of their ends. */
function quotedSpans(tree: Node, script: Script): Span[] {
  const spans = descendants(tree)
    .filter(isQuotingCall)
    .map(({ start, end }) => {
      const { column } = positionOf(script, start);
      return { start: script.map || column > LAST_COLUMN ? start : start - (column - 1), end };
    });
  return spans.sort((one, other) => one.end - other.end);
}

/** `assert(x)`, `assert.ok(x)`, `t.assert.ok(x)`, and each under any name that an import gives it. */
function isQuotingCall(call: Node): boolean {
  if (!isCall(call) || argumentsOf(call).length !== 1) return false;
  const name = calleeName(call);
  const receiver = receiverOfCall(call);
  if (name === 'assert' || (name === 'ok' && nameOf(receiver) === 'assert')) return true;
  const root = rootOf(calleeOf(call));
  if (receiver) return QUOTING_EXPORTS.has(name) && ASSERT_MODULE.test(moduleOf(root) ?? '');
  return ASSERT_MODULE.test(moduleOf(root) ?? '') && QUOTING_EXPORTS.has(exportBehind(root));
}

/** The `ok` of `import { ok as must }`, `const { ok: must } = …` and `const must = require('assert').ok`. */
function exportBehind(variable: Node): string | undefined {
  for (const holder of variable.type === 'Identifier' ? mentionsOf(variable).map(parentOf) : []) {
    if (holder?.type === 'ImportSpecifier') return nameOf(holder.imported);
    if (holder?.type === 'Property' && parentOf(holder)?.type === 'ObjectPattern') return propertyName(holder);
  }
  const declaration = declarationOf(variable);
  const value = declaration?.type === 'VariableDeclarator' ? declaration.init : undefined;
  return value?.type === 'MemberExpression' ? propertyName(value) : 'default';
}
