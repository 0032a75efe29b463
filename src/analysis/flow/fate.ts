// What becomes of an expression's value, as far as its own function shows.
import type { MemberExpression, YieldExpression } from 'acorn';
import { calleeName, calleeOf, callOf, receiverOfCall, type Call } from '../../syntax/calls';
import { functionAround } from '../../syntax/functions';
import { isAsync, isAwaitHelper, isLoweredBody } from '../../syntax/lowered';
import { propertyName, nameOf } from '../../syntax/names';
import { isTag, tagAround } from '../../syntax/tags';
import { ancestry, contains, parentOf, type Node } from '../../syntax/tree';
import { ANY, isWaitedFor, type Fate, type Path } from './outcome';
import { fateOfStored } from './storage';
import { isBeforeCleanUp } from '../../syntax/clean-up';
import { firstMentionsOf } from '../../syntax/values';
import { builtInNamed, isChaining, OWNERS_OF_BUILT_INS } from '../built-ins';
import { memo } from '../../runtime/memo';

/** Where the promise is, and how many more variables it may be followed through. */
export interface Search {
  path: Path;
  budget: { variables: number };
  /** A stored value is followed on from each of its uses. */
  follow: typeof follow;
}

const DISCARDED: Fate = { outcome: 'discarded' };
const STORED: Fate = { outcome: 'stored' };
const MOST_VARIABLES = 12;
const PASS_VALUE_ON = new Set(['ChainExpression', 'LogicalExpression', 'ConditionalExpression', 'SequenceExpression']);

const searchFrom = (node: Node, path: Path) => follow(node, { path, follow, budget: { variables: MOST_VARIABLES } });
const fateOfPromise = memo((node: Node) => searchFrom(node, []));

export function fateOf(node: Node, path: Path = []): Fate {
  return path.length ? searchFrom(node, path) : fateOfPromise(node);
}

/** `return save()`, where no variable and no other call comes between. */
export function leavesAtOnce(call: Node, { at, otherwise }: Fate): boolean {
  return !!at && contains(at, call) && !otherwise;
}

/** `resolve(retry())`, once it is known that the promise got no handler. The outer promise had settled by then. */
export function isGivenToResolve(fate: Fate | undefined): boolean {
  return fate?.outcome === 'passed' && nameOf(fate.at) === 'resolve';
}

/** What gets an expression's value, past the operators that only pass it on. */
export function userOf(node: Node): Node | undefined {
  return ancestry(node).find((outer) => outer !== node && !PASS_VALUE_ON.has(outer.type));
}

/** The keys that are read from a call's result, or its awaited result, which is put in a new variable or destructured. */
export function keysTakenFrom(call: Node): string[] {
  const declarator = ancestry(call).find((outer) => outer !== call && !/^(Chain|Await)Expression$/.test(outer.type));
  if (declarator?.type !== 'VariableDeclarator') return [];
  const { id } = declarator;
  const parts = id.type === 'ObjectPattern' ? id.properties : [];
  const reads = firstMentionsOf(id).map(parentOf);
  const keys = [...parts, ...reads].map((one) =>
    one?.type === 'Property' || (one?.type === 'MemberExpression' && !callOf(one)) ? propertyName(one) : undefined,
  );
  return [...new Set(keys)].filter((key) => key !== undefined);
}

function follow(node: Node, search: Search): Fate {
  const { path } = search;
  const parent = parentOf(node);
  // `const { whole } = tale` reads a getter.
  if (node.type === 'Property') return fateOfStored(node.value, search);
  switch (parent?.type) {
    case 'AwaitExpression':
      // Awaiting an array does nothing for the promises in it.
      return path.length ? follow(parent, search) : { outcome: 'handled', at: parent };
    case 'YieldExpression':
      return fateOfYielded(parent, search);
    case 'ReturnStatement':
    case 'ArrowFunctionExpression':
      return fateOfReturned(node, path);
    case 'ChainExpression':
      return follow(parent, search);
    case 'LogicalExpression':
      // A promise is truthy, so `&&` moves on from it, and the others stop at it.
      return parent.operator === '&&' && parent.left === node ? DISCARDED : follow(parent, search);
    case 'ConditionalExpression':
      return parent.test === node ? DISCARDED : follow(parent, search);
    case 'SequenceExpression':
      return parent.expressions.at(-1) === node ? follow(parent, search) : DISCARDED;
    case 'ArrayExpression':
      return fateInside(parent, ANY, search);
    case 'Property':
      return parent.value === node
        ? fateInside(parentOf(parent) as Node, propertyName(parent) ?? ANY, search)
        : DISCARDED;
    case 'SpreadElement':
      return fateOfSpread(parent, search);
    case 'MemberExpression':
      return parent.object === node ? fateOfObject(parent, search) : DISCARDED;
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee === node ? DISCARDED : fateOfArgument(parent, search);
    case 'VariableDeclarator':
      return parent.init === node ? fateOfStored(parent.id, search) : DISCARDED;
    case 'AssignmentPattern':
      return parent.right === node ? fateOfStored(parent.left, search) : DISCARDED;
    case 'PropertyDefinition':
      return fateOfStored(parent, search);
    case 'AssignmentExpression': {
      if (parent.left === node) return DISCARDED;
      const tag = tagAround(node);
      if (tag) return follow(tag, search);
      // An assignment has a value too: `return (cache[key] = load())`.
      const onward = follow(parent, search);
      return onward === DISCARDED || onward.outcome === 'passed' ? fateOfStored(parent.left, search) : onward;
    }
    case 'ForOfStatement':
      if (parent.right !== node) return DISCARDED;
      if (path.length) return { outcome: 'late', at: parent };
      return parent.await ? { outcome: 'iterated', at: parent } : DISCARDED;
    case 'ThrowStatement':
      // React's Suspense waits for a promise that is thrown.
      return { outcome: 'passed' };
    case 'ExportDefaultDeclaration':
      return STORED;
    default:
      // A statement, a condition or an operand.
      return DISCARDED;
  }
}

function fateOfReturned(value: Node, path: Path): Fate {
  const fn = functionAround(value);
  // A state machine spells both `await x` and `return x` as a return of x, often in an array.
  if (fn && isLoweredBody(fn) && !fn.generator) return { outcome: 'handled', at: value };
  if (!isAsync(fn)) return { outcome: 'returned', at: value, path: fn?.generator ? ['value', ...path] : path };
  // `return { stream, response }` hands it over inside the awaited result.
  const isHandedOver = fn?.async && !fn.generator && path[0] !== ANY;
  if (path.length) return isHandedOver ? { outcome: 'returned', at: value, path, otherwise: STORED } : STORED;
  // An async generator awaits what it returns.
  const isAwaited = fn?.async && fn.generator;
  if (!isAwaited && isBeforeCleanUp(value)) return { outcome: 'late', at: value, obstacle: 'cleanUp' };
  return { outcome: 'handled', at: value };
}

function fateOfYielded(node: YieldExpression, search: Search): Fate {
  const path = node.delegate ? search.path.slice(1) : search.path;
  const handled: Fate = { outcome: 'handled', at: node };
  // An async generator awaits what it yields.
  if (isAsync(functionAround(node))) return path.length ? follow(node, search) : handled;
  return { outcome: 'returned', at: node, path: ['value', ...path] };
}

function fateInside(container: Node, key: string, search: Search): Fate {
  const fate = follow(container, { ...search, path: [key, ...search.path] });
  return fate.outcome === 'returned' ? { otherwise: STORED, ...fate } : fate;
}

function fateOfSpread(spread: Node, search: Search): Fate {
  const parent = parentOf(spread) as Node;
  if (!search.path.length) return DISCARDED;
  if (parent.type !== 'CallExpression' && parent.type !== 'NewExpression') return follow(parent, search);
  return fateOfArgument(parent, { ...search, path: search.path.slice(1) });
}

/** The value is the `a` of `a.b`. */
function fateOfObject(member: MemberExpression, search: Search): Fate {
  const key = propertyName(member);
  const call = callOf(member);
  const [first, ...rest] = search.path;
  if (first === undefined) {
    if (call && isChaining(key)) return { outcome: 'handled', at: call };
    const loop = parentOf(member);
    const isIterated = loop?.type === 'ForOfStatement' && loop.await && loop.right === member;
    return isIterated ? { outcome: 'iterated', at: loop, iteratedKey: key } : DISCARDED;
  }
  if (call && first === ANY) {
    const { elements, reshapes } = builtInNamed(key);
    if (reshapes && rest.length)
      return follow(call, { ...search, path: reshapes === 'flattens' && rest[0] === ANY ? rest : [ANY] });
    if (elements === 'one') return follow(call, { ...search, path: rest });
    if (elements === 'all') return follow(call, search);
    return elements === 'visited' ? { outcome: 'late', at: call } : DISCARDED;
  }
  // `generate().then(({ response }) => …)`
  if (call && isChaining(key)) return { outcome: 'passed', at: member };
  const mayMatch = key === undefined || key === first || (first === ANY && key !== 'length' && key !== 'size');
  return mayMatch ? follow(member, { ...search, path: rest }) : DISCARDED;
}

function fateOfArgument(call: Call, search: Search): Fate {
  if (isTag(call) || isAwaitHelper(call)) return follow(call, search);
  const name = calleeName(call);
  const receiver = receiverOfCall(call);
  const { path } = search;
  const argument = receiver && builtInNamed(name).argument;
  const passed: Fate = { outcome: 'passed', at: calleeOf(call) };
  const isProven = OWNERS_OF_BUILT_INS.has(nameOf(receiver));
  const byName = (fate: Fate) => (isProven || fate.outcome !== 'handled' ? fate : { ...fate, otherwise: passed });
  if (argument === 'awaited') return byName(fateInCombinator(call, search));
  // The `resolve` of an executor adopts it.
  if (name === 'resolve' && !isProven && !path.length) return byName({ outcome: 'handled', at: call });
  if (receiver && argument === 'stored') return fateOfStored(receiver, { ...search, path: [ANY, ...path] });
  const onward = follow(call, search);
  // In `return Result.from(save())`, the `return` is at fault only if that method is the built-in.
  if (argument === 'returned') return isProven || onward.obstacle !== 'cleanUp' ? byName(onward) : passed;
  const isAbrupt = onward.outcome === 'handled' && onward.at === call && !functionAround(call)?.async;
  // regenerator spells `return x` as `return context.abrupt('return', x)`.
  if (isAbrupt) return onward;
  // `return track(load())` most likely returns what it was given.
  return onward.outcome === 'returned' ? { ...onward, otherwise: passed } : passed;
}

/** `Promise.all` waits only for the list's own elements. Whatever is deeper comes out in its result. */
function fateInCombinator(call: Call, search: Search): Fate {
  if (search.path.length <= 1) return { outcome: 'handled', at: call };
  const onward = follow(call, search);
  return isWaitedFor(onward) ? onward : { outcome: 'stored', at: call, obstacle: 'nesting' };
}
