// What a link of a chain is given to take rejections.
import { argumentsOf, calleeName, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, returnedBy, tryAround, type Fn } from '../syntax/functions';
import { isAsync } from '../syntax/lowered';
import { isDeclared } from '../syntax/scopes';
import { parentOf, type Node } from '../syntax/tree';
import { functionCalledBy, functionOf } from '../syntax/values';
import { isChaining } from './built-ins';
import { isPlainBuiltIn } from './promising';

const NO_FUNCTIONS = new Set(['Literal', 'TemplateLiteral', 'UnaryExpression', 'ObjectExpression', 'NewExpression']);

/** The `log` of `load().catch(log)` and `load().then(use, log)`. `null` and `undefined` stand for none. */
export function rejectionHandlerOf(call: Node): Node | undefined {
  const name = calleeName(call);
  const given = name === 'catch' || name === 'then' ? argumentsOf(call)[name === 'catch' ? 0 : 1] : undefined;
  return given && !isNothing(given) ? given : undefined;
}

export function takesRejections(call: Node): boolean {
  const handler = rejectionHandlerOf(call);
  return !!handler && !isNoFunction(handler);
}

/** `console.log('failed')` runs at once, and gives no handler. */
export function isNoFunction(value: Node): boolean {
  if (value.type !== 'CallExpression') return NO_FUNCTIONS.has(value.type);
  const fn = functionCalledBy(value);
  if (fn) return fn.async || returnedBy(fn).length === 0;
  return isCall(value) && calleeName(value) !== 'bind' && isPlainBuiltIn(value);
}

/** `options.onError`, a parameter or an import: nothing in the file shows that it is a function. */
export function mayBeUndefined(handler: Node): boolean {
  return !functionOf(handler) && handler.type !== 'CallExpression';
}

/** The function of `queue.error((error) => { throw error; })`, given its `throw`. */
export function rethrowerAt(node: Node): Fn | undefined {
  const thrown = node.type === 'ThrowStatement' ? node.argument : undefined;
  if (thrown?.type !== 'Identifier') return;
  const fn = functionAround(node);
  const isParameter = fn?.params.some((one) => one.type === 'Identifier' && one.name === thrown.name);
  return fn && isParameter && !isAsync(fn) && !tryAround(node) ? fn : undefined;
}

/** The variable of `queue = queue.then(…)`. */
export function queueOf(call: Node): string | undefined {
  const receiver = isChaining(calleeName(call)) ? receiverOfCall(call) : undefined;
  const parent = parentOf(call);
  if (receiver?.type !== 'Identifier' || parent?.type !== 'AssignmentExpression' || parent.operator !== '=') return;
  const isSameVariable = parent.left.type === 'Identifier' && parent.left.name === receiver.name;
  return isSameVariable && isDeclared(call, receiver.name) ? receiver.name : undefined;
}

function isNothing(value: Node): boolean {
  if (value.type === 'Literal') return value.value === null;
  return value.type === 'Identifier' ? value.name === 'undefined' : value.type === 'UnaryExpression';
}
