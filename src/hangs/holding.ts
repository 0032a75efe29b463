// Reads the code after a call that may take a lock or a pooled thing: does each way out of its function give it back?
import type { Identifier } from 'acorn';
import { isChaining } from '../analysis/built-ins';
import { argumentsOf, calleeName, calleeOf, callOf, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, isFunction, isPause, ownNodesOf } from '../syntax/functions';
import { nameOf, rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, contains, descendants, parentOf, programOf, type Node } from '../syntax/tree';

/**
 * - `none`: the call takes nothing, as `pool.query(sql)`.
 * - `safe`: each way out gives it back, or the call runs a callback and gives it back itself.
 * - `returned`: the function's caller gets it.
 * - `handedOn`: other code is left to give it back.
 * - `leaky`: some way out keeps it.
 */
export interface Holding {
  outcome: 'none' | 'safe' | 'returned' | 'handedOn' | 'leaky';
  /** The function, or the program, and the part of it in which the thing is held. */
  span?: { home: Node; from: number; to: number };
  /** For `leaky`: the `return`, the `throw`, or the call that may throw. It is absent when the code just ends. */
  wayOut?: Node;
  /** For `leaky`: only an error that leaves the function keeps it. */
  needsFailure?: boolean;
  /** A variable gets what the call gives. */
  hasResult?: boolean;
  /** The first call that gives it back. */
  release?: Node;
}

/** What running a statement may lead to, while the thing is still held. */
interface Flow {
  isHeld: boolean;
  exits: Node[];
  throws: Node[];
}

const TAKES =
  /acquire|^(lock|obtain|borrow|check[oO]ut|connect|get(Connection|Client|Lock))|(?<!un)Lock$|transaction$/i;
const GIVES_BACK =
  /release|unlock|^(free|commit|rollback|done|end|leave|exit|signal|destroy|dispose|close|put|post|give\w*|return\w*|check[iI]n|up|v)$/i;

/** `isTaking`: the call is known to give something that must be given back. */
export function holdingAfter(call: Node, isTaking = TAKES.test(calleeName(call) ?? '')): Holding {
  if (argumentsOf(call).some(isFunction)) return { outcome: 'safe' };
  const { home, names, isUsing, isReturned } = resultOf(call);
  const uses = names.flatMap((name) =>
    mentionsOf(name).filter(({ start }) => start > call.end && start !== name.start),
  );
  const after = descendants(home).filter((node) => node.start > call.end);
  const releases = after.filter((node) => givesBack(node, call, uses));
  const [release] = releases;
  const span = { home, from: call.end, to: releases.at(-1)?.end ?? home.end };
  if (!release && !isTaking) return { outcome: 'none' };
  if (isUsing) return { outcome: 'safe', span };
  if (isReturned || uses.some(isReturnedValue)) return { outcome: 'returned', span };
  const callbacksAround = (node: Node) =>
    ancestry(node).filter((outer) => isFunction(outer) && outer !== home && contains(home, outer));
  const isInCallback = (node: Node) =>
    callbacksAround(node).some((callback) => !isChaining(calleeName(parentOf(callback) as Node)));
  const isHandedOn = release
    ? releases.some(isInCallback) || uses.some(isReleaseItself)
    : names.some((name) => !mentionsOf(name).every((mention) => contains(home, mention))) ||
      uses.some(escapes) ||
      (!names.length && isReleasedElsewhere(call));
  if (isHandedOn) return { outcome: 'handedOn', span: { ...span, to: home.end } };
  const chained = releases.flatMap((one) => callbacksAround(one).slice(0, 1));
  // query().then(() => release()) keeps it when the query fails, unless another callback gives it back then.
  if (chained.length)
    return {
      outcome: chained.some(isForFailure) ? 'safe' : 'leaky',
      span,
      wayOut: after.find(mayThrow),
      needsFailure: true,
      release,
    };
  const body = isFunction(home) ? home.body : home;
  const { isHeld, exits, throws } = flowOf(body, !contains(body, call), { call, releases, uses });
  const wayOut = exits[0] ?? throws.find(({ type }) => type === 'ThrowStatement') ?? (isHeld ? undefined : throws[0]);
  const facts = {
    span,
    release,
    wayOut: release && wayOut,
    needsFailure: !isHeld && !exits.length,
    hasResult: names.length > 0,
  };
  return { outcome: wayOut || isHeld ? 'leaky' : 'safe', ...facts };
}

/** The variables that get the result: `const release = await lock()` and `lock().then((release) => …)`. */
function resultOf(call: Node): { home: Node; names: Identifier[]; isUsing?: boolean; isReturned?: boolean } {
  const home = functionAround(call) ?? programOf(call);
  const parent = parentOf(call) as Node;
  // await pool.acquire().promise
  if (parent.type === 'MemberExpression' && nameOf(parent) === 'promise') return resultOf(parent);
  const [callback] = nameOf(parent) === 'then' && callOf(parent) ? argumentsOf(callOf(parent) as Node) : [];
  if (isFunction(callback)) return { home: callback, names: callback.params.flatMap(namesIn) };
  const value = isPause(parent) ? parent : call;
  const holder = parentOf(value) as Node;
  if (holder.type === 'AssignmentExpression' && holder.left.type === 'Identifier')
    return { home, names: [holder.left] };
  if (holder.type !== 'VariableDeclarator' || value === call)
    return { home, names: [], isReturned: holder.type !== 'ExpressionStatement' || value === call };
  const declaration = parentOf(holder);
  const isUsing = declaration?.type === 'VariableDeclaration' && declaration.kind.endsWith('using');
  return { home, names: namesIn(holder.id), isUsing };
}

/** The callback of a `catch` or a `finally`, or the second one of a `then`. */
function isForFailure(callback: Node): boolean {
  const call = parentOf(callback) as Node;
  return calleeName(call) !== 'then' || argumentsOf(call)[1] === callback;
}

function namesIn(pattern: Node): Identifier[] {
  return descendants(pattern).filter((node) => node.type === 'Identifier');
}

/** `release()`, `client.release()`, `pool.release(client)`, and `lock.release()` after `lock.acquire()`. */
function givesBack(node: Node, taking: Node, uses: Node[]): boolean {
  if (!isCall(node)) return false;
  if (uses.includes(calleeOf(node))) return true;
  if (!GIVES_BACK.test(calleeName(node) ?? '')) return false;
  const receiver = receiverOfCall(node);
  if (receiver && uses.includes(receiver)) return /^(?!exit|post|put|signal|up|v)/.test(calleeName(node) ?? '');
  const isSameOwner = nameOf(receiver) === nameOf(receiverOfCall(taking));
  const isNamedSo = /release|unlock/i.test(calleeName(node) ?? '');
  return (
    (isSameOwner && (!!receiver || isNamedSo)) || (isNamedSo && argumentsOf(node).some((one) => uses.includes(one)))
  );
}

/** `return client`, and `return { client, release }`. */
function isReturnedValue(use: Node): boolean {
  const around = ancestry(use).slice(1);
  return (
    around.find(({ type }) => !/^(Property|ObjectExpression|ArrayExpression)$/.test(type))?.type === 'ReturnStatement'
  );
}

/** `stream.on('end', release)` */
function isReleaseItself(use: Node): boolean {
  return !callOf(use) && GIVES_BACK.test(nameOf(use) ?? '');
}

/** Anything but `client.query(sql)`. */
function escapes(use: Node): boolean {
  const parent = parentOf(use);
  return parent?.type !== 'MemberExpression' || GIVES_BACK.test(nameOf(parent) ?? '');
}

/** `begin() { await lock.acquire(); }` beside `end() { lock.release(); }` */
function isReleasedElsewhere(call: Node): boolean {
  const takesToo = (release: Node) =>
    ownNodesOf(functionAround(release) ?? release).some(
      (node) => isCall(node) && calleeName(node) === calleeName(call),
    );
  return descendants(programOf(call)).some((node) => givesBack(node, call, []) && !takesToo(node));
}

function flowOf(node: Node, isHeld: boolean, facts: { call: Node; releases: Node[]; uses: Node[] }): Flow {
  const { call, releases, uses } = facts;
  const flow: Flow = { isHeld, exits: [], throws: [] };
  /** Runs a part, and gives whether the thing may be held after it. */
  function run(part: Node | null | undefined, isHeldBefore: boolean): boolean {
    const inner = part ? flowOf(part, isHeldBefore, facts) : { isHeld: isHeldBefore, exits: [], throws: [] };
    flow.exits.push(...inner.exits);
    flow.throws.push(...inner.throws);
    return inner.isHeld;
  }
  const hasRelease = (part: Node) => releases.some((release) => contains(part, release));

  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
      return { ...flow, isHeld: node.body.reduce((held, statement) => run(statement, held), isHeld) };
    case 'IfStatement': {
      const tested = run(node.test, isHeld);
      // if (client) client.release();
      const isSure = uses.includes(node.test);
      return { ...flow, isHeld: [run(node.consequent, tested), run(node.alternate, tested && !isSure)].includes(true) };
    }
    case 'TryStatement': {
      if (node.finalizer && hasRelease(node.finalizer)) return { ...flow, isHeld: false };
      const tried = run(node.block, isHeld);
      const caught = !!node.handler && run(node.handler.body, flow.throws.splice(0).length > 0);
      return { ...flow, isHeld: tried || caught };
    }
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return { ...flow, isHeld: run(node.body, isHeld) || isHeld };
    case 'ReturnStatement':
    case 'ThrowStatement':
      if (run(node.argument, isHeld)) flow[node.type === 'ThrowStatement' ? 'throws' : 'exits'].unshift(node);
      return { ...flow, isHeld: false };
    case 'ContinueStatement': {
      const loop = ancestry(node).find(({ type }) => /^(For|While|Do)/.test(type));
      return isHeld && loop && contains(loop, call) ? { ...flow, isHeld: false, exits: [node] } : flow;
    }
    default:
      if (contains(node, call) || hasRelease(node)) return { ...flow, isHeld: !hasRelease(node) };
      return isHeld && !isFunction(node) ? { ...flow, throws: ownNodesOf(node).filter(mayThrow) } : flow;
  }
}

function mayThrow(node: Node): boolean {
  return isCall(node) ? nameOf(rootOf(calleeOf(node))) !== 'console' : isPause(node);
}
