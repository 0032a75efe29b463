// Tells, by their names, which calls take a lock or a pooled thing, which give it back, and which leave that to other code.
import { isPlainBuiltIn } from '../analysis/promising';
import { argumentsOf, calleeName, calleeOf, callOf, isCall, receiverOfCall } from '../syntax/calls';
import { functionAround, functionName, isFunction, ownNodesOf, type Fn } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { ancestry, contains, descendants, parentOf, programOf, statementAround, type Node } from '../syntax/tree';
import { resolved } from '../syntax/values';

/** A call that may take something. */
export interface Taker {
  call: Node;
  /** The mentions of its result. */
  uses: Node[];
  /** More than its name shows that it takes something: it leads to a call that does, or its like are given back. */
  isKnown?: boolean;
}

const TAKES =
  /acquire|^(lock|obtain|borrow|check[oO]ut|connect|reserve|get(Connection|Client|Lock))|(?<!un)Lock$|transaction$/i;
const RELEASES = /(?<!waitFor|is)(release|unlock)/i;
/** These give back whatever they are called on. */
const FINISHES = /^(free|commit|rollback|leave|give\w*|return\w*|check[iI]n)$/;
/** On a semaphore these give back. On its result, `client.post(url)`, they do not. */
const SIGNALS = /^(exit|signal|put|post|up|v)$/i;
/** `client.destroy()` gives back a pooled thing, and `browser.close()` and `pool.end()` do not. */
const CLOSES = /^(done|end|destroy|dispose|close)$/;

export function isNamedLikeTaking(call: Node): boolean {
  return TAKES.test(calleeName(call) ?? '');
}

/** `pool.release(client)`, and `client.query(sql)` after `const client = await pool.connect()`. */
export function isNoTaking(call: Node): boolean {
  const owner = resolved(receiverOfCall(call));
  const isOnTaken = owner?.type === 'AwaitExpression' && isCall(owner.argument) && isNamedLikeTaking(owner.argument);
  return RELEASES.test(calleeName(call) ?? '') || (isOnTaken && !isNamedLikeTaking(call));
}

/** `release()`, `client.release()`, `pool.release(client)`, and `lock.release()` after `lock.acquire()`. */
export function givesBack(node: Node, { call, uses, isKnown }: Taker): boolean {
  if (!isCall(node)) return false;
  const name = calleeName(node) ?? '';
  const receiver = receiverOfCall(node);
  const closes = CLOSES.test(name) && (isKnown || isNamedLikeTaking(call));
  // `trx('users')` is a query.
  if (uses.includes(calleeOf(node))) return !argumentsOf(node).length || isNamedLikeRelease(calleeOf(node));
  if (receiver && uses.includes(receiver)) return RELEASES.test(name) || FINISHES.test(name) || closes;

  const isGivenResult = argumentsOf(node).some((argument) => uses.includes(argument));
  const isSameOwner = haveSameOwner(node, call);
  if (RELEASES.test(name)) return isSameOwner || isGivenResult;
  const fits = FINISHES.test(name) || SIGNALS.test(name) || (closes && (isGivenResult || !!isKnown));
  return !!receiver && isSameOwner && fits;
}

/** `stream.on('end', release)` */
export function isReleaseItself(use: Node): boolean {
  return !callOf(use) && isNamedLikeRelease(use);
}

function haveSameOwner(one: Node, other: Node): boolean {
  return nameOf(receiverOfCall(one)) === nameOf(receiverOfCall(other));
}

function isNamedLikeRelease(node: Node): boolean {
  return [RELEASES, FINISHES, SIGNALS, CLOSES].some((names) => names.test(nameOf(node) ?? ''));
}

/** Whether the file that has `taking` also has the function which `call` runs, and that one gives something back. */
export function leadsToRelease(call: Node, taking: Node): boolean {
  const named = descendants(programOf(taking)).filter((fn) => isFunction(fn) && functionName(fn) === calleeName(call));
  const names = named.flatMap(ownNodesOf).flatMap((node) => (isCall(node) && calleeName(node)) || []);
  return names.some((name) => RELEASES.test(name) || FINISHES.test(name) || SIGNALS.test(name));
}

/** `end() { lock.release(); }` beside `begin() { await lock.acquire(); }` */
export function isReleasedElsewhere(call: Node): boolean {
  const takes = (node: Node) =>
    isCall(node) && haveSameOwner(node, call) && (calleeName(node) === calleeName(call) || isNamedLikeTaking(node));
  const isTaker = (fn: Fn) => functionName(fn) === calleeName(call) || ownNodesOf(fn).some(takes);
  const isOfTaker = (release: Node) => ancestry(release).filter(isFunction).some(isTaker);
  return descendants(programOf(call)).some(
    (node) => givesBack(node, { call, uses: [] }) && !!functionAround(node) && !isOfTaker(node),
  );
}

/** Anything but `client.query(sql)`, `trx('users')` and `console.log(client)`. */
export function escapes(use: Node): boolean {
  const parent = parentOf(use);
  if (isCall(parent)) return calleeOf(parent) !== use && !isPlainBuiltIn(parent);
  return parent?.type !== 'MemberExpression' || isNamedLikeRelease(parent);
}

/**
 * Work that is left running may give it back: `stream(client);` and `open.push(client);`. For a lock that gives no
 * result, that can be any function which is called last, as in `start(job);`.
 */
export function handsOver(node: Node, uses: Node[], body: Node): boolean {
  if (!isCall(node) || parentOf(node)?.type !== 'ExpressionStatement' || isLog(node)) return false;
  if (uses.length) return argumentsOf(node).some((argument) => uses.some((use) => isValueOf(argument, use)));
  const isLast = body.type === 'BlockStatement' && body.body.at(-1) === statementAround(node);
  return isLast && (receiverOfCall(node)?.type ?? 'ThisExpression') === 'ThisExpression' && !isPlainBuiltIn(node);
}

function isLog(call: Node): boolean {
  return /^(console|log(ger)?)$/.test(nameOf(receiverOfCall(call)) ?? '');
}

/** `client` and `{ client }`, but not `client.id`. */
function isValueOf(argument: Node, use: Node): boolean {
  return contains(argument, use) && parentOf(use)?.type !== 'MemberExpression';
}
