// What compilers make of an async function: a call of a helper, which is given the body as a generator.
// For ES5 that body is a plain function, which returns a state machine.
import { argumentsOf, calleeName, calleeOf, callOf, isCall, receiverOfCall } from './calls';
import { functionAround, functionName, isFunction, ownNodesOf, type Fn } from './functions';
import { mentionsOf } from './scopes';
import { ancestry, parentOf, type Node } from './tree';

/** The helpers of TypeScript, esbuild, Babel and SWC that stand between an async function and its promise. */
const HELPERS =
  /^(__(awaiter|async|generator|asyncGenerator|callDispose|disposeResources|vitePreload)|_(asyncToGenerator|async_to_generator|ts_generator|regenerator\w*)|asyncGeneratorStep)[$\d]*$/;
const GENERATOR_RUNTIME = new Set<string | undefined>(['mark', 'm']);

export function isInHelper(node: Node): boolean {
  return ancestry(node).some((at) => isFunction(at) && isHelper(at));
}

function isHelper(fn: Fn): boolean {
  // `var __awaiter = (this && this.__awaiter) || function () {}`
  const parent = parentOf(fn);
  const holder = parent?.type === 'LogicalExpression' ? parentOf(parent) : undefined;
  const name =
    holder?.type === 'VariableDeclarator' && holder.id.type === 'Identifier' ? holder.id.name : functionName(fn);
  return HELPERS.test(name ?? '');
}

/** The body that this call runs as an async function. A minifier renames the helper, so its shape counts too. */
function loweredBodyIn(call: Node): Fn | undefined {
  if (call.type !== 'CallExpression') return;
  const args = argumentsOf(call);
  const last = args.at(-1);
  const isMarked = isCall(last) && GENERATOR_RUNTIME.has(calleeName(last));
  const body = isMarked ? argumentsOf(last)[0] : last;
  if (!isFunction(body) || body.async) return;
  const takesThis = args.length >= 3 && args.slice(0, -1).every(isPlaceholder);
  const isAlone = args.length === 1 && (isMarked || (body.generator && isCalledAtOnce(call)));
  const isNamed = /async|awaiter/i.test(calleeName(call) ?? '') && HELPERS.test(calleeName(call) ?? '');
  return isNamed || isAlone || (takesThis && (body.generator || args.length === 4)) ? body : undefined;
}

/** Whether a function is such a body, or the state machine inside one. */
export function isLoweredBody(fn: Fn): boolean {
  return !!helperCallOf(fn) || isStateMachine(fn);
}

/** Whether a function adopts the promises that it returns. */
export function isAsync(fn: Fn | undefined): boolean {
  return !!fn && (fn.async || isLoweredBody(fn));
}

/** What stands for the function that the user wrote: the wrapper around a lowered body, or else Babel's call of its helper. */
export function writtenAs(fn: Fn): Node {
  const body = isStateMachine(fn) ? (functionAround(fn) as Fn) : fn;
  const call = helperCallOf(body);
  if (!call) return fn;
  return argumentsOf(call).length === 1 && !isCalledAtOnce(call) ? call : (functionAround(call) ?? call);
}

/** `yield __await(load())` is how an async generator awaits, once it is lowered. */
export function isAwaitHelper(call: Node): boolean {
  return /^(__await|_awaitAsyncGenerator|_await_async_generator)[$\d]*$/.test(calleeName(call) ?? '');
}

/** The body of the async function that this call starts: `__awaiter(…)`, `helper(…)()` or Babel's `_ref.apply(…)`. */
export function loweredBodyRunBy(call: Node): Fn | undefined {
  const target = calleeName(call) === 'apply' ? receiverOfCall(call) : calleeOf(call);
  const values =
    target?.type === 'Identifier' && calleeName(call) === 'apply' ? mentionsOf(target).map(valueGiven) : [];
  for (const candidate of [call, target, ...values]) {
    const body = candidate && loweredBodyIn(candidate.type === 'AssignmentExpression' ? candidate.right : candidate);
    if (body) return body;
  }
}

/** The body around a node, when Babel made that function with no wrapper. Only its helper is on the stack at a call. */
export function bareBodyAround(node: Node): Fn | undefined {
  const inner = functionAround(node);
  const body = inner && isStateMachine(inner) ? functionAround(inner) : inner;
  const call = body && helperCallOf(body);
  return call && argumentsOf(call).length === 1 && !isCalledAtOnce(call) ? body : undefined;
}

function helperCallOf(fn: Fn): Node | undefined {
  const call = parentOf(fn);
  return [call, call && parentOf(call)].find((candidate) => candidate && loweredBodyIn(candidate) === fn);
}

/** `return __generator(this, function (state) {…})`, or regenerator's like of it. */
function isStateMachine(fn: Fn): boolean {
  const call = parentOf(fn);
  const outer = functionAround(fn);
  const isReturned = isCall(call) && parentOf(call)?.type === 'ReturnStatement';
  return isReturned && !!outer && !outer.generator && !!helperCallOf(outer);
}

/** Babel's function for a body is called where it is made, or is kept to be applied. */
function isCalledAtOnce(call: Node): boolean {
  const parent = parentOf(call);
  if (callOf(call)) return true;
  const isKept = parent?.type === 'VariableDeclarator' || parent?.type === 'AssignmentExpression';
  const home = functionAround(call);
  return isKept && !!home && ownNodesOf(home).some((node) => node.type === 'ReturnStatement' && appliesArguments(node));
}

function appliesArguments(node: Node): boolean {
  const inner = ownNodesOf(node).flatMap((one) => (isFunction(one) ? ownNodesOf(one) : one));
  return inner.some((one) => isCall(one) && calleeName(one) === 'apply');
}

function isPlaceholder(node: Node): boolean {
  const isUndefined = node.type === 'UnaryExpression' && node.operator === 'void';
  const isArguments = node.type === 'Identifier' && node.name === 'arguments';
  return (
    isUndefined || isArguments || node.type === 'ThisExpression' || (node.type === 'Literal' && node.value === null)
  );
}

function valueGiven(mention: Node): Node | undefined {
  const parent = parentOf(mention);
  if (parent?.type === 'VariableDeclarator') return parent.init ?? undefined;
  return parent?.type === 'AssignmentExpression' ? parent.right : undefined;
}
