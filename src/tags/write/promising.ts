// Which calls get no tag: those that cannot give a promise, and those that a tag would change.
import { argumentsOf, calleeName, calleeOf, isCall, receiverOfCall, type Call } from '../../syntax/calls';
import { isClass, isFunction, ownNodesOf, type Fn } from '../../syntax/functions';
import { isDeclared, valueOf } from '../../syntax/scopes';
import { nameOf } from '../../syntax/names';
import { parentOf, type Node } from '../../syntax/tree';

/** Globals that give no promise, and whose methods give none. */
// prettier-ignore
const PLAIN_GLOBALS = new Set([
  'console', 'Math', 'JSON', 'Object', 'Number', 'String', 'Boolean', 'Symbol', 'BigInt', 'Date', 'RegExp', 'Error',
  'TypeError', 'Buffer', 'parseInt', 'parseFloat', 'isNaN', 'isFinite', 'encodeURIComponent', 'decodeURIComponent',
  'setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'queueMicrotask', 'requestAnimationFrame',
]);

/** Methods that nobody makes async. `push`, `set`, `find` and their like are not here: routers and stores have them. */
// prettier-ignore
const PLAIN_METHODS = new Set<string | undefined>([
  'charAt', 'charCodeAt', 'codePointAt', 'indexOf', 'lastIndexOf', 'includes', 'startsWith', 'endsWith', 'substring',
  'substr', 'toLowerCase', 'toUpperCase', 'trimStart', 'trimEnd', 'padStart', 'padEnd', 'toFixed', 'localeCompare',
  'isArray', 'hasOwnProperty', 'toISOString', 'getTime', 'preventDefault', 'stopPropagation', 'addEventListener',
  'removeEventListener', 'querySelector', 'querySelectorAll', 'getElementById', 'createElement', 'appendChild',
  'removeListener', 'bind', 'trim', 'split', 'slice', 'concat', 'now',
]);

/** Bundlers and the engine look for these by their shape. */
const SPECIAL = /^(eval|require|__webpack_require__|__turbopack_\w+|__vite_\w+|define|importScripts)$/;

const PLAIN_VALUES = new Set([
  ...['Literal', 'TemplateLiteral', 'BinaryExpression', 'UnaryExpression', 'UpdateExpression'],
  ...['ObjectExpression', 'ArrayExpression', 'FunctionExpression', 'ArrowFunctionExpression'],
]);

const promising = new WeakMap<Fn, boolean>();

export function mayGivePromise(call: Call): boolean {
  if (call.type === 'ImportExpression') return true;
  const callee = calleeOf(call);
  const value = callee.type === 'Identifier' ? valueOf(callee) : callee;
  if (call.type === 'NewExpression') {
    const isSubclass =
      !!value && isClass(value) && !!value.superClass && !/Error$/.test(nameOf(value.superClass) ?? '');
    return isSubclass || /Promise$/.test(calleeName(call) ?? '') || isFunction(argumentsOf(call)[0]);
  }
  const receiver = receiverOfCall(call);
  const root = receiver ?? callee;
  if (root.type === 'Identifier' && PLAIN_GLOBALS.has(root.name) && !isDeclared(root, root.name)) return false;
  if (receiver) return !PLAIN_METHODS.has(calleeName(call)) && !hasPlainMethods(receiver);
  return !isFunction(value) || mayReturnPromise(value);
}

/** The node to wrap. Nothing where a wrapper would change what the code means, to the engine or to a bundler. */
export function wrappableOf(call: Call, code: string): Node | undefined {
  const parent = parentOf(call) as Node;
  const node = parent.type === 'ChainExpression' ? parent : call;
  const isPure = /[#@]__PURE__\s*\*\/[\s(]*$/.test(code.slice(Math.max(0, call.start - 40), call.start));
  return isPure || isSpecial(call) || isInsideLink(node) || isExported(node) ? undefined : node;
}

/** Text or a RegExp. Any other method may be replaced from another file, as by an async override. */
function hasPlainMethods(receiver: Node): boolean {
  if (['Literal', 'TemplateLiteral', 'BinaryExpression'].includes(receiver.type)) return true;
  const value = receiver.type === 'Identifier' ? valueOf(receiver) : receiver;
  if (value?.type === 'NewExpression') return calleeName(value) === 'RegExp';
  return value?.type === 'Literal' && !!value.regex;
}

function mayReturnPromise(fn: Fn): boolean {
  if (fn.async || fn.generator) return !fn.generator;
  if (!promising.has(fn)) {
    const returns = ownNodesOf(fn).flatMap((node) => (node.type === 'ReturnStatement' && node.argument) || []);
    // The answer for a function that calls itself, until the real one is known.
    promising.set(fn, true);
    promising.set(fn, (fn.expression ? [fn.body] : returns).some(mayBePromise));
  }
  return promising.get(fn) as boolean;
}

function mayBePromise(value: Node): boolean {
  if (value.type === 'ConditionalExpression') return mayBePromise(value.consequent) || mayBePromise(value.alternate);
  if (value.type === 'LogicalExpression') return mayBePromise(value.left) || mayBePromise(value.right);
  return isCall(value) ? mayGivePromise(value) : !PLAIN_VALUES.has(value.type);
}

function isSpecial(call: Call): boolean {
  let root = calleeOf(call);
  if (root.type === 'Super') return true;
  // A compiler writes `import()` as a chain on these.
  if (calleeName(call) === 'then') return false;
  while (root.type === 'MemberExpression') root = root.object;
  return root.type === 'MetaProperty' || (root.type === 'Identifier' && SPECIAL.test(root.name));
}

/** Parentheses would end an optional chain early, or give their arguments to a `new`. */
function isInsideLink(node: Node): boolean {
  for (let at = node, parent = parentOf(at); parent; at = parent, parent = parentOf(at)) {
    if (parent.type === 'ChainExpression') return hasOptional(node);
    if (parent.type === 'NewExpression') return parent.callee === at;
    const isLink = (parent.type === 'MemberExpression' && parent.object === at) || calleeOf(parent) === at;
    if (!isLink) return false;
  }
  return false;
}

function hasOptional(node: Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || hasOptional(node.object);
  return node.type === 'CallExpression' && (node.optional || hasOptional(node.callee));
}

/** Node finds a CommonJS file's exports by reading it: `module.exports = { a: f() }`, `__exportStar(require('b'))`. */
function isExported(node: Node): boolean {
  const parent = parentOf(node) as Node;
  const assignment = parent.type === 'Property' ? parentOf(parentOf(parent) as Node) : undefined;
  const isProperty = assignment?.type === 'AssignmentExpression' && nameOf(assignment.left) === 'exports';
  return isProperty || /^_+(export|exportStar|export_star|reExport|toCommonJS)$/.test(calleeName(node) ?? '');
}
