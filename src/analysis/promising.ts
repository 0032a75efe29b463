// Whether a call may give a promise, as far as its own file shows. The answer is yes unless the code shows otherwise:
// `Math.max(a, b)` gives none, nor does `add(a, b)` when this file's `add` returns `a + b`. Such a call needs no tag.
import type { Identifier } from 'acorn';
import {
  builtInNamed,
  collectsResults,
  isChaining,
  isNamedLikePlainMethod,
  PLAIN_GLOBALS,
  PLAIN_MODULES,
  PLAIN_VALUE_METHODS,
} from './built-ins';
import { argumentsOf, calleeName, calleeOf, callOf, isCall, receiverOfCall, type Call } from '../syntax/calls';
import { functionAround, isClass, isFunction, returnedBy, type Fn } from '../syntax/functions';
import { moduleOf } from '../syntax/imports';
import { nameOf, rootOf } from '../syntax/names';
import { isDeclared, mentionsOf, valuesOfMember } from '../syntax/scopes';
import { parentOf, type Node } from '../syntax/tree';
import { firstMentionsOf, methodsCalledBy, MOST_MENTIONS, resolved, variableMadeFor } from '../syntax/values';

const PLAIN_VALUES = new Set([
  ...['Literal', 'TemplateLiteral', 'BinaryExpression', 'UnaryExpression', 'UpdateExpression'],
  ...['ObjectExpression', 'ArrayExpression', 'FunctionExpression', 'ArrowFunctionExpression', 'ThisExpression'],
]);

/** How many functions and variables are followed from one call. Past these, its result is taken to be a new promise. */
const MOST_NESTED_CALLS = 200;
const MOST_NESTED_VALUES = 4;

/** The most that a value may be. The members are in order, so `Math.max` joins the answers for several paths. */
const enum Gives {
  /** `return 1` */
  NoPromise,
  /** `return input`. If that is a promise, the call that made it has a tag of its own. */
  OldPromise,
  /** `return load()` */
  NewPromise,
}

const results = new WeakMap<Fn, Gives>();
/** The functions whose result is being worked out. When `a` returns `b()`, `a` stays here while `b` is read. */
const open = new Set<Fn>();
/** The functions that got their answer while another was open. If they call that one, their answer may be too low. */
const provisional = new Set<Fn>();

export function mayGivePromise(call: Call): boolean {
  return callGives(call) !== Gives.NoPromise;
}

/**
 * Whether `this.method()` or `helper()` gives at most a promise that has its mark already. Another file may
 * override a method as async, so a call whose result is not used keeps its tag all the same.
 */
export function givesNoNewPromise(call: Call): boolean {
  return ownCallGives(call) !== Gives.NewPromise;
}

/**
 * Whether a call's variable is used as no promise can be: `const app = express(); app.listen()`. Tools that list a
 * deployment's files, such as @vercel/nft, follow such a variable, and a tag would hide its value from them.
 */
export function isUsedAsNoPromise(node: Node): boolean {
  const mentions = firstMentionsOf(variableMadeFor(node));
  return mentions.some(isSpecifier) || (!mayLackAwait(node) && mentions.some(needsNoPromise));
}

/** In an async function, `const db = connect(); db.query()` may lack an `await`. An Express app never does. */
function mayLackAwait(node: Node): boolean {
  const isExpressApp = isCall(node) && moduleOf(calleeOf(node)) === 'express';
  return !!functionAround(node)?.async && !isExpressApp;
}

function isSpecifier(mention: Node): boolean {
  const parent = parentOf(mention) as Node;
  return parent.type === 'ImportExpression' || (isCall(parent) && calleeName(parent) === 'require');
}

function needsNoPromise(mention: Node): boolean {
  const parent = parentOf(mention) as Node;
  const isReceiver = parent.type === 'MemberExpression' && parent.object === mention && !!callOf(parent);
  return !!callOf(mention) || (isReceiver && !isChaining(nameOf(parent)));
}

function callGives(call: Call): Gives {
  if (call.type === 'ImportExpression') return Gives.NewPromise;
  const value = resolved(calleeOf(call));
  if (call.type === 'NewExpression') return mayConstructPromise(call, value) ? Gives.NewPromise : Gives.NoPromise;
  if (isPlainBuiltIn(call)) return Gives.NoPromise;
  return isFunction(value) ? functionGives(value) : Gives.NewPromise;
}

/** What a call gives if `this.save()` runs a `save` of this file, and not one of a subclass. */
function ownCallGives(call: Call): Gives {
  const methods = methodsCalledBy(call);
  if (!methods.length || methods.length > MOST_MENTIONS || !methods.every(isFunction)) return callGives(call);
  return Math.max(
    Gives.OldPromise,
    ...methods.map((method) => (isStub(method) ? Gives.NewPromise : functionGives(method))),
  );
}

/** `load() { return null; }` in a base class is there to be overridden. */
function isStub(method: Fn): boolean {
  const isShort = method.body.type !== 'BlockStatement' || method.body.body.length <= 1;
  return isShort && returnedBy(method).every(({ type }) => type === 'Literal');
}

function mayConstructPromise(call: Call, value: Node | undefined): boolean {
  const base = value && isClass(value) ? value.superClass : undefined;
  const isSubclass = !!base && !/Error$/.test(nameOf(base) ?? '');
  return isSubclass || /Promise$/.test(calleeName(call) ?? '') || isFunction(argumentsOf(call)[0]);
}

export function isPlainBuiltIn(call: Call): boolean {
  const receiver = receiverOfCall(call);
  const owner = receiver ?? calleeOf(call);
  if (isPlainGlobal(rootOf(owner))) return true;
  const from = moduleOf(rootOf(owner)) ?? '';
  if (PLAIN_MODULES.test(from)) return true;
  // Most calls in a component are of Vue's own functions, and its template compiler wrote them.
  if (from === 'vue' && !/nextTick$/.test(calleeName(call) ?? '') && rootOf(owner) === calleeOf(call)) return true;
  if (/^(node:)?fs$/.test(from) && /Sync$/.test(calleeName(call) ?? '')) return true;
  return !!receiver && (isGuessedPlain(call) || hasPlainMethod(receiver, calleeName(call)));
}

/**
 * Whether a method is taken for the built-in of its name, as in `text.trim()`. It is not when the file has an async method
 * of that name, or when a built-in's result would be of no use: `ldap.bind(user);`.
 */
function isGuessedPlain(call: Call): boolean {
  const name = calleeName(call);
  if (!name || !isNamedLikePlainMethod(name) || valuesOfMember(call, name).some(isAsyncFunction)) return false;
  return !PLAIN_VALUE_METHODS.has(name) || parentOf(call)?.type !== 'ExpressionStatement';
}

function isAsyncFunction(node: Node): boolean {
  return isFunction(node) && node.async;
}

function isPlainGlobal(node: Node | undefined): boolean {
  return node?.type === 'Identifier' && PLAIN_GLOBALS.has(node.name) && !isDeclared(node, node.name);
}

/** Text, a RegExp or a collection that is made in sight. Any other object's method may be async. */
function hasPlainMethod(receiver: Node, name: string | undefined): boolean {
  if (['Literal', 'TemplateLiteral', 'BinaryExpression'].includes(receiver.type)) return true;
  const value = resolved(receiver);
  if (value?.type === 'Literal') return !!value.regex;
  const className = value?.type === 'NewExpression' ? calleeName(value) : undefined;
  if (className === 'RegExp') return true;
  const isKeys =
    value?.type === 'CallExpression' && isPlainGlobal(receiverOfCall(value)) && calleeName(value) === 'keys';
  const isCollection = isKeys || value?.type === 'ArrayExpression' || /^(Weak)?(Map|Set)$/.test(className ?? '');
  return isCollection && !mayGiveFromCollection(name);
}

function mayGiveFromCollection(name: string | undefined): boolean {
  const { elements, callbackResult } = builtInNamed(name);
  return elements === 'one' || callbackResult === 'returned' || collectsResults(name);
}

function functionGives(fn: Fn): Gives {
  if (fn.generator) return Gives.NoPromise;
  if (fn.async) return Gives.NewPromise;
  // A function that leads back to itself adds nothing to its own answer.
  if (open.has(fn)) return Gives.NoPromise;
  const known = results.get(fn);
  if (known !== undefined) return known;
  if (open.size > MOST_NESTED_CALLS) return Gives.NewPromise;

  open.add(fn);
  const gives = Math.max(Gives.NoPromise, ...new Set(returnedBy(fn).map((value) => valueGives(value))));
  open.delete(fn);
  results.set(fn, gives);
  provisional.add(fn);
  if (!open.size) settleProvisional(gives);
  return gives;
}

/** Forgets each provisional answer that is lower than that of the outermost function, which it may depend on. */
function settleProvisional(first: Gives): void {
  for (const fn of provisional) if ((results.get(fn) as Gives) < first) results.delete(fn);
  provisional.clear();
}

function valueGives(value: Node, depth = 0): Gives {
  if (PLAIN_VALUES.has(value.type)) return Gives.NoPromise;
  if (isCall(value)) return ownCallGives(value);
  if (depth > MOST_NESTED_VALUES) return Gives.NewPromise;
  const most = (nodes: Node[]) => Math.max(Gives.NoPromise, ...nodes.map((node) => valueGives(node, depth + 1)));
  switch (value.type) {
    case 'ConditionalExpression':
      return most([value.consequent, value.alternate]);
    case 'LogicalExpression':
      return most([value.left, value.right]);
    case 'Identifier': {
      // A parameter has no value in sight, and a promise in it was marked where it was passed.
      const assigned = valuesAssignedTo(value);
      return assigned ? Math.max(Gives.OldPromise, most(assigned)) : Gives.NewPromise;
    }
    default:
      return Gives.NewPromise;
  }
}

/** Gives nothing when there are too many mentions to look at. */
function valuesAssignedTo(variable: Identifier): Node[] | undefined {
  const mentions = mentionsOf(variable);
  if (mentions.length > MOST_MENTIONS) return;
  return mentions.flatMap((mention): Node | Node[] => {
    const parent = parentOf(mention) as Node;
    if (parent.type === 'VariableDeclarator' && parent.id === mention) return parent.init ?? [];
    if (parent.type === 'AssignmentExpression' && parent.left === mention) return parent.right;
    // What is destructured or imported may be anything.
    const isUnknown = parent.type.startsWith('Import') || parentOf(parent)?.type === 'ObjectPattern';
    return isUnknown || parent.type === 'ArrayPattern' ? parent : [];
  });
}
