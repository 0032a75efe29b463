// Everything that must not be tagged, each with the behaviour that a tag would change.
import type { Program } from 'acorn';
import { argumentsOf, calleeName, calleeOf, isCall, type Call } from '../../syntax/calls';
import { functionAround, functionName, isFunction, ownNodesOf, type Fn } from '../../syntax/functions';
import { declarationOf } from '../../syntax/imports';
import { isInHelper } from '../../syntax/lowered';
import { nameOf, rootOf } from '../../syntax/names';
import { valueOf } from '../../syntax/scopes';
import { isTag, isTryOfTag, tagAround } from '../../syntax/tags';
import { ancestry, descendants, parentOf, programOf, type Node } from '../../syntax/tree';
import { memo } from '../../runtime/memo';

/** `node` is the call with its optional chain, and `text` is the whole script. */
type CallRule = (call: Call, node: Node, text: string) => boolean;

const CALL_RULES: CallRule[] = [
  hasTagAlready,
  isMarkedPure,
  isKnownByItsShape,
  isPartOfRequest,
  isInsideLink,
  isReadByExportLexer,
  isQuotedInErrors,
  isForMacro,
  isTailCallOfItself,
  isInAsmModule,
  isInsideWith,
  // A compiler's helper is never the line at fault.
  isInHelper,
];

const BODY_RULES: ((fn: Fn) => boolean)[] = [hasTryOfTag, isInsideWith, callsEval, hasClashingDeclarations];

const LOADERS = /^(eval|require|__(non_)?webpack_require__|__turbopack_\w+|__vite_\w+|define|importScripts)$/;
const EXPORT_HELPERS = /^_+(export|exportStar|export_star|reExport|toCommonJS)$/;

const importsMacro = memo(({ body }: Program) => body.some(isImportOfMacro));

export function isExemptCall(call: Call, node: Node, text: string): boolean {
  return CALL_RULES.some((rule) => rule(call, node, text));
}

/** Whether an async function's body must stay out of a `try`. */
export function isExemptBody(fn: Fn): boolean {
  return BODY_RULES.some((rule) => rule(fn));
}

/** Tagging twice must give what tagging once does. */
function hasTagAlready(call: Call, node: Node): boolean {
  return isTag(call) || isWrapped(node);
}

export function isWrapped(node: Node): boolean {
  return isTag(parentOf(node)) || !!tagAround(node);
}

/** A bundler removes an unused call with this comment before it, and the comment must stay next to the call. */
function isMarkedPure(call: Call, _: Node, text: string): boolean {
  return /[#@]__PURE__\s*\*\/[\s(]*$/.test(text.slice(Math.max(0, call.start - 40), call.start));
}

/** The engine, bundlers and file tracers look for `eval()`, `super()`, `require()` and `import.meta.glob()` as written. */
function isKnownByItsShape(call: Call): boolean {
  const callee = calleeOf(call);
  if (callee.type === 'Super') return true;
  // A compiler writes `import()` as a chain on a loader.
  if (calleeName(call) === 'then') return false;
  const root = rootOf(callee);
  if (root.type !== 'Identifier') return root.type === 'MetaProperty';
  const value = valueOf(root);
  return LOADERS.test(root.name) || (isCall(value) && calleeName(value) === 'createRequire');
}

/** A bundler works out what `require(names.replace('a', 'b').split(' '), run)` asks for. */
function isPartOfRequest(call: Call): boolean {
  for (const outer of ancestry(call)) {
    if (isFunction(outer)) return false;
    if (outer !== call && isCall(outer) && /^(require|define)$/.test(nameOf(rootOf(calleeOf(outer))) ?? ''))
      return true;
  }
  return false;
}

/** Parentheses would end the optional chain of `a?.b().c` early, and `new (a().B)()` would call something else. */
function isInsideLink(_: Call, node: Node): boolean {
  for (const link of ancestry(node)) {
    const parent = parentOf(link);
    if (parent?.type === 'ChainExpression') return hasOptional(node);
    if (parent?.type === 'NewExpression') return parent.callee === link;
    const isObject = parent?.type === 'MemberExpression' && parent.object === link;
    if (!parent || (!isObject && calleeOf(parent) !== link)) return false;
  }
  return false;
}

function hasOptional(node: Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || hasOptional(node.object);
  return node.type === 'CallExpression' && (node.optional || hasOptional(node.callee));
}

/** Node finds a CommonJS file's exports by its tokens, so the first token of each of these must stay. */
function isReadByExportLexer(call: Call, node: Node): boolean {
  // __exportStar(require('./a'), exports)
  if (EXPORT_HELPERS.test(calleeName(call) ?? '')) return true;
  const whole = ancestry(node).findLast(({ start, type }) => start === node.start && type.endsWith('Expression'));
  const holder = parentOf(whole ?? node) as Node;
  // module.exports = { schema: build().schema(), ...require('./a').all() }
  if (holder.type === 'Property' || holder.type === 'SpreadElement') return isAssignedToExports(parentOf(holder));
  // var _a = _interopRequireWildcard(require('./a'))
  if (holder.type === 'VariableDeclarator' && argumentsOf(call).some(isRequire))
    return /^_/.test(calleeName(call) ?? '');
  // module.exports = require('./a')(options)
  return isAssignedToExports(whole) && descendants(node).some((one) => one.start === node.start && isRequire(one));
}

function isAssignedToExports(value: Node | undefined): boolean {
  const parent = value && parentOf(value);
  return parent?.type === 'AssignmentExpression' && nameOf(parent.left) === 'exports';
}

function isRequire(node: Node): boolean {
  return node.type === 'CallExpression' && calleeName(node) === 'require';
}

/** A promise would throw here at once, and for any other value the message quotes the call: "f(...) is not iterable". */
function isQuotedInErrors(_: Call, node: Node): boolean {
  const parent = parentOf(node) as Node;
  if (parent.type === 'ForOfStatement') return parent.right === node;
  if (parent.type === 'SpreadElement')
    return parentOf(parent)?.type !== 'ObjectExpression' && calleeName(node) !== 'map';
  return isCall(parent) && calleeOf(parent) === node;
}

/** Bun and Parcel run a macro while they compile, so they must be able to work out its call and its arguments. */
function isForMacro(call: Call): boolean {
  return importsMacro(programOf(call)) && ancestry(call).some((outer) => isCall(outer) && isMacro(outer));
}

function isMacro(call: Call): boolean {
  return isImportOfMacro(declarationOf(rootOf(calleeOf(call))));
}

function isImportOfMacro(node: Node | undefined): boolean {
  return node?.type === 'ImportDeclaration' && !!node.attributes?.some(({ value }) => value.value === 'macro');
}

/** Bun and Safari reuse the frame for `return walk(next)`, so such a function may go deeper than the stack. */
function isTailCallOfItself(call: Call, node: Node): boolean {
  const fn = functionAround(call);
  if (!fn || fn.async || !calleeName(call) || ![functionName(fn), fn.id?.name].includes(calleeName(call))) return false;
  const callee = calleeOf(call);
  if (callee.type === 'MemberExpression' && callee.object.type !== 'ThisExpression') return false;
  const whole = ancestry(node).find((inner) => !isLastPartOfParent(inner)) as Node;
  return whole === fn.body || parentOf(whole)?.type === 'ReturnStatement';
}

function isLastPartOfParent(node: Node): boolean {
  const parent = parentOf(node);
  if (parent?.type === 'ConditionalExpression') return parent.test !== node;
  return (parent?.type === 'LogicalExpression' || parent?.type === 'SequenceExpression') && parent.end === node.end;
}

/** The engine checks asm.js against a narrow grammar, and warns when it does not fit. */
function isInAsmModule(call: Call): boolean {
  return ancestry(call).some((outer) => {
    const [first] = isFunction(outer) && outer.body.type === 'BlockStatement' ? outer.body.body : [];
    return first?.type === 'ExpressionStatement' && first.directive === 'use asm';
  });
}

/** Inside `with (scope)`, a tag's variables would be looked up on that object. */
function isInsideWith(node: Node): boolean {
  return ancestry(node).some(({ type }) => type === 'WithStatement');
}

function hasTryOfTag({ body }: Fn): boolean {
  return body.type === 'BlockStatement' && body.body.some(isTryOfTag);
}

/** `eval` may declare a variable that clashes with a function in the new block. */
function callsEval(fn: Fn): boolean {
  return ownNodesOf(fn).some((node) => node.type === 'Identifier' && node.name === 'eval');
}

/** In a block, a function declaration no longer shares its name with a `var`, a parameter or another of its kind. */
function hasClashingDeclarations(fn: Fn): boolean {
  const statements = fn.body.type === 'BlockStatement' ? fn.body.body : [];
  const moved = statements.flatMap((node) => (node.type === 'FunctionDeclaration' ? node.id.name : []));
  if (!moved.length) return false;
  const declared = ownNodesOf(fn).flatMap((node) => (node === fn ? [] : targetsHoistedBy(node)));
  const counts = new Map<string, number>();
  for (const node of [...fn.params, ...declared].flatMap((pattern) => descendants(pattern))) {
    if (node.type === 'Identifier') counts.set(node.name, (counts.get(node.name) ?? 0) + 1);
  }
  return moved.some((name) => counts.get(name) !== 1);
}

function targetsHoistedBy(node: Node): Node[] {
  if (node.type === 'FunctionDeclaration') return node.id ? [node.id] : [];
  return node.type === 'VariableDeclaration' && node.kind === 'var' ? node.declarations.map(({ id }) => id) : [];
}
