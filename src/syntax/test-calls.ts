// The calls with which a file declares its tests and asserts, as the user wrote them or as a compiler left them.
import { argumentsOf, calleeOf, isCall } from './calls';
import { isDeclared } from './scopes';
import { moduleOf } from './imports';
import { nameOf, propertyName, rootOf } from './names';
import type { Node } from './tree';

export type TestCall = 'test' | 'hook' | 'suite';

const NAMES: [RegExp, TestCall][] = [
  [/^(before|after)(Each|All)?$/, 'hook'],
  [/^([fx]?it|x?test|specify|step)$/, 'test'],
  [/^([fx]?describe|suite|context)$/, 'suite'],
];
/** What may stand before those names: `t.test()`, `Deno.test()`, and the variable that a compiler gives a module. */
const HOLDERS = /^(t|tap|Deno|__vi\w*import\w*)$/;
const RUNNER_MODULES = /^(node:test|bun:test|vitest|mocha|@jest\/globals|@playwright\/test)$/;

/** `it('saves', fn)`, `test.each(rows)('saves', fn)`, `test.beforeEach(fn)` and `(0, vitest_1.it)('saves', fn)`. */
export function testCallOf(call: Node): TestCall | undefined {
  const { root, names } = namesIn(call);
  if (root.type !== 'Identifier') return;
  const isHolder = HOLDERS.test(root.name) || isIndirect(call) || RUNNER_MODULES.test(moduleOf(root) ?? '');
  if (!isHolder && !kindNamed(root.name)) return;
  const kind = [root.name, ...names].map(kindNamed).findLast(Boolean);
  // Next has an `after()` of its own.
  if (kind === 'hook')
    return /^(before|after)$/.test(root.name) && !isHolder && isDeclared(call, root.name) ? undefined : kind;
  // `context.run(store, fn)` is no suite.
  return argumentsOf(call).length > 1 && (root.name !== 'context' || !names.length) ? kind : undefined;
}

/** `assert.fail(error)`, `expect(save()).rejects.toThrow()`, and a call of anything from Node's `assert`. */
export function isAssertion(call: Node): boolean {
  const { root, names } = namesIn(call);
  const module = moduleOf(rootOf(calleeOf(call)));
  return (
    [nameOf(root), names[0]].some((name) => name === 'assert' || name === 'expect') ||
    /^(node:)?assert(\/strict)?$/.test(module ?? '')
  );
}

function kindNamed(name: string): TestCall | undefined {
  return NAMES.find(([pattern]) => pattern.test(name))?.[1];
}

/** `test.each(rows)('saves', fn)` as `test`, and the name `each`. */
function namesIn(node: Node): { root: Node; names: string[] } {
  if (isCall(node) && calleeOf(node) !== node) return namesIn(calleeOf(node));
  if (node.type !== 'MemberExpression') return { root: node, names: [] };
  const { root, names } = namesIn(node.object);
  return { root, names: [...names, propertyName(node) ?? ''] };
}

function isIndirect(call: Node): boolean {
  return 'callee' in call && call.callee.type === 'SequenceExpression';
}
