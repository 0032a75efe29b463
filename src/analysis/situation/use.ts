// Whether code takes a promise for its result, which is what a missing `await` looks like.
import { calleeName, callOf, isCall, receiverOfCall } from '../../syntax/calls';
import { nameOf, propertyName } from '../../syntax/names';
import { isTag, tagAround } from '../../syntax/tags';
import { descendants, isAssigned, parentOf, statementAround, type Node } from '../../syntax/tree';
import { expressionsFor, firstMentionsOf } from '../../syntax/values';
import { builtInNamed, HANDLE_KEYS, isChaining } from '../built-ins';
import type { Harm } from '../fixes';
import { userOf } from '../flow/fate';

type Use = Extract<Harm, 'alwaysTrue' | 'alwaysFalse' | 'read' | 'handedOn'>;

/** Of several uses, the one that says most is told. */
const MOST_TELLING_FIRST: Use[] = ['alwaysTrue', 'alwaysFalse', 'read', 'handedOn'];

/** Gives nothing when the value is thrown away, or is kept as a promise. */
export function useOf(value: Node, isThroughVariable = false): Use | undefined {
  const parent = parentOf(value);
  const onward = () => useOf(parent as Node, isThroughVariable);
  switch (parent?.type) {
    case 'ChainExpression':
      return onward();
    case 'SequenceExpression':
      return parent.expressions.at(-1) === value ? onward() : undefined;
    case 'IfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
      return parent.test === value ? 'alwaysTrue' : undefined;
    case 'ConditionalExpression':
      return parent.test === value ? 'alwaysTrue' : onward();
    case 'LogicalExpression': {
      // `isAllowed() && run()`, and a minifier's `isAllowed() || refuse();`
      const isCondition = parent.operator === '&&' || userOf(parent)?.type === 'ExpressionStatement';
      return parent.left === value && isCondition ? 'alwaysTrue' : onward();
    }
    case 'UnaryExpression':
      return parent.operator === '!' ? negated(parent) : parent.operator === 'void' ? undefined : 'read';
    case 'MemberExpression':
      if (parent.object !== value) return 'read';
      if (isChaining(propertyName(parent)) || HANDLE_KEYS.has(propertyName(parent))) return;
      // In `ky.get(url).json()` and `ready.status = 'fulfilled'`, the member may be the promise's own.
      return callOf(parent) || isAssigned(parent) ? 'handedOn' : 'read';
    case 'BinaryExpression':
    case 'TemplateLiteral':
    case 'SwitchStatement':
    case 'ForInStatement':
    case 'SpreadElement':
      return 'read';
    case 'CallExpression':
    case 'NewExpression':
      if (isTag(parent)) return onward();
      return builtInNamed(calleeName(parent)).argument === 'stored' ? undefined : 'handedOn';
    case 'Property':
    case 'ArrayExpression':
      return 'handedOn';
    case 'VariableDeclarator':
      return parent.init === value && !isThroughVariable ? useOfTarget(parent.id, true) : undefined;
    case 'AssignmentExpression': {
      const tag = tagAround(value);
      if (tag) return useOf(tag, isThroughVariable);
      return parent.right === value && !isThroughVariable ? useOfTarget(parent.left, false) : undefined;
    }
    default:
      return undefined;
  }
}

export function isTakenForResult(harm: Harm | undefined): boolean {
  return harm === 'alwaysTrue' || harm === 'alwaysFalse' || harm === 'read';
}

/** `expect(find()).toBeTruthy()` and `assert.ok(find())`, also by way of a variable. They look at the promise itself. */
export function isGivenToAssertion(call: Node): boolean {
  const checks = expressionsFor(call).flatMap((value) => {
    const taker = parentOf(value);
    const names = isCall(taker) ? [calleeName(taker), nameOf(receiverOfCall(taker))] : [];
    return names.includes('expect') || names.includes('assert') ? statementAround(value) : [];
  });
  return checks.length > 0 && !checks.some((check) => descendants(check).some(isAboutPromises));
}

/** `expect(save()).toBeInstanceOf(Promise)` and `assert.rejects(save())` mean to have one. */
function isAboutPromises(node: Node): boolean {
  return /Promise|^(then|resolves|rejects|doesNotReject|eventually)$/.test(nameOf(node) ?? '');
}

/** A minifier writes `!function () {}()` for a statement. */
function negated(negation: Node): Use | undefined {
  const use = useOf(negation, true);
  if (!use && userOf(negation)?.type === 'ExpressionStatement') return;
  return use === 'alwaysFalse' ? 'alwaysTrue' : 'alwaysFalse';
}

/** `if (this.saving) return;` asks whether work is under way. Only a new variable is sure to be taken for a result. */
function useOfTarget(target: Node, isNewVariable: boolean): Use | undefined {
  if (target.type === 'ObjectPattern' || target.type === 'ArrayPattern') return 'read';
  const uses = firstMentionsOf(target).map((mention) => (mention === target ? undefined : useOf(mention, true)));
  if (isNewVariable) return MOST_TELLING_FIRST.find((use) => uses.includes(use));
  return uses.includes('read') || uses.includes('handedOn') ? 'handedOn' : undefined;
}
