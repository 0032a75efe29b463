// How tags look in code, so that the analysis can see through them and the tagger adds no second one.
import { descendants, parentOf, type Node } from './tree';
import { FLOATING, RUNTIME } from './tag-names';

const PARTS_OF_TEST = new Set(['UnaryExpression', 'BinaryExpression', 'LogicalExpression', 'ConditionalExpression']);

export function namesRuntime(node: Node): boolean {
  if (node.type === 'Identifier') return node.name === RUNTIME || node.name === FLOATING;
  return node.type === 'MemberExpression' && node.object.type === 'Identifier' && namesRuntime(node.object);
}

/** Whether this call is part of a tag. Each such call gives its first argument back. */
export function isTag(call: Node | undefined): boolean {
  if (call?.type !== 'CallExpression') return false;
  const { callee } = call;
  // ($v => typeof $v == "object" && typeof RUNTIME == "function" ? RUNTIME($v, "…") : $v)(save())
  if (callee.type === 'ArrowFunctionExpression') return testsForRuntime(callee.body, callee.params[0]);
  return namesRuntime(callee);
}

/** The whole tag, when this value is the `save()` of `typeof ($v = save()) == "object" && … ? RUNTIME($v, "…") : $v`. */
export function tagAround(value: Node): Node | undefined {
  const assignment = parentOf(value);
  if (assignment?.type !== 'AssignmentExpression' || assignment.right !== value) return;
  const test = parentOf(assignment);
  if (test?.type !== 'UnaryExpression' || test.operator !== 'typeof') return;
  // A minifier may turn the condition round, or into `&&`.
  for (let outer = parentOf(test); outer && PARTS_OF_TEST.has(outer.type); outer = parentOf(outer)) {
    if (branchesOf(outer).some(isTag)) return outer;
  }
}

/** Whether this is the `try` that a tag put around an async function's body. */
export function isTryOfTag(node: Node): boolean {
  if (node.type !== 'TryStatement' || node.handler?.body.body.length !== 1) return false;
  const [statement] = node.handler.body.body;
  return statement?.type === 'ThrowStatement' && [statement.argument, ...branchesOf(statement.argument)].some(isTag);
}

function branchesOf(node: Node): Node[] {
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate];
  return node.type === 'LogicalExpression' ? [node.right] : [];
}

function testsForRuntime(body: Node, parameter: Node | undefined): boolean {
  if (!parameter || !branchesOf(body).some(isTag)) return false;
  // An arrow function of the program's that holds a tag also holds the call that was tagged.
  return descendants(body).every((node) => node.type !== 'AssignmentExpression');
}
