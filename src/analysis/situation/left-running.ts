// Signs that a promise is left running on purpose. To await such a promise would hang the program, or change what it does.
import { argumentsOf, calleeName, callInChain } from '../../syntax/calls';
import { functionAround, isFunction } from '../../syntax/functions';
import { nameOf } from '../../syntax/names';
import { mentionsOf } from '../../syntax/scopes';
import { ancestry, contains, descendants, parentOf, type Node } from '../../syntax/tree';
import { isChaining } from '../built-ins';
import { userOf } from '../flow/fate';

const FAILS_TEST = /^(fail|unreachable)$/;

/** `never.then(() => assert.fail())` */
export function isTrap(call: Node): boolean {
  return callbackOnly(call, (step) => step.type === 'ThrowStatement' || FAILS_TEST.test(nameOfCall(step)));
}

/** `saving.then(() => { isSaved = true; })` and `saving.then(() => order.push('saved'))` let a test see when it settles. */
export function isProbe(call: Node): boolean {
  const isPlainValue = (value: Node) => value.type === 'Literal' || value.type === 'Identifier';
  return callbackOnly(
    call,
    (step) =>
      (step.type === 'AssignmentExpression' && isPlainValue(step.right)) ||
      step.type === 'UpdateExpression' ||
      nameOfCall(step) === 'push',
  );
}

/** `refreshing ??= refresh();` and `this.queue = this.queue.then(save);` keep work that is under way for later calls. */
export function isKeptForLaterCalls(call: Node): boolean {
  const store = userOf(call);
  if (store?.type !== 'AssignmentExpression' || !outlivesFunction(store.left)) return false;
  return store.operator !== '=' || isChaining(calleeName(call)) || isUnderTestOf(store.left);
}

/** Whether this is a `then` or a `finally` whose one callback does nothing but such steps. */
function callbackOnly(call: Node, isStep: (step: Node) => boolean): boolean {
  const [callback, another] = isChaining(calleeName(call)) ? argumentsOf(call) : [];
  if (!isFunction(callback) || another) return false;
  const statements = callback.body.type === 'BlockStatement' ? callback.body.body : [callback.body];
  const steps = statements.map((one) => (one.type === 'ExpressionStatement' ? one.expression : one));
  return steps.length > 0 && steps.every(isStep);
}

function nameOfCall(node: Node): string {
  const call = callInChain(node);
  return (call && calleeName(call)) ?? '';
}

function outlivesFunction(target: Node): boolean {
  const home = functionAround(target);
  if (!home) return false;
  return target.type !== 'Identifier' || mentionsOf(target).some((mention) => !contains(home, mention));
}

/** `if (!refreshing) refreshing = refresh();` */
function isUnderTestOf(target: Node): boolean {
  const home = functionAround(target);
  const branches = ancestry(parentOf(target) as Node).filter((outer) => functionAround(outer) === home);
  const tests = branches.flatMap((outer) => (outer.type === 'IfStatement' ? descendants(outer.test) : []));
  return tests.some((node) => nameOf(node) === nameOf(target));
}
