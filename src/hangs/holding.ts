// Reads the code after a call that may take a lock or a pooled thing: does each way out of its function give it back?
import type { Identifier } from 'acorn';
import { isChaining } from '../analysis/built-ins';
import { argumentsOf, calleeName, callOf, isCall } from '../syntax/calls';
import { functionAround, isFunction, isPause, returnedBy } from '../syntax/functions';
import { nameOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { ancestry, contains, descendants, parentOf, programOf, type Node } from '../syntax/tree';
import { expressionsFor } from '../syntax/values';
import {
  escapes,
  givesBack,
  handsOver,
  isNamedLikeTaking,
  isNoTaking,
  isReleasedElsewhere,
  isReleaseItself,
} from './releases';
import { flowOf, keeps, mayThrow } from './ways-out';

/**
 * - `none`: the call takes nothing, as `pool.query(sql)`.
 * - `safe`: each way out gives it back, or the call runs a callback and gives it back itself.
 * - `returned`: the function's caller gets it.
 * - `handedOn`: other code is left to give it back.
 * - `later`: work that the function starts is, as in `stream.on('end', () => release())`.
 * - `raced`: `await Promise.race([lock.acquire(), timeout])`, where nothing gives back what comes too late.
 * - `leaky`: some way out keeps it.
 */
export interface Holding {
  outcome: 'none' | 'safe' | 'returned' | 'handedOn' | 'later' | 'raced' | 'leaky';
  /** The function, or the program, and the part of it in which the thing is held. */
  span?: { home: Node; from: number; to: number };
  /** The `return`, the `throw`, the call that may throw, the race or the later work. It is absent when the code just ends. */
  wayOut?: Node;
  /** For `leaky`: only an error that leaves the function keeps it. */
  needsFailure?: boolean;
  /** A variable gets what the call gives. */
  hasResult?: boolean;
  /** The first call that gives it back. */
  release?: Node;
}

/** What becomes of the call's result, in the function that gets it. */
interface Result {
  home: Node;
  /** The variables that get it. */
  names: Identifier[];
  /** `stored`: it goes into a property or a call, or its promise is not awaited here. */
  fate?: 'using' | 'returned' | 'stored';
}

/** `isKnown`: the call is known to give something that must be given back. */
export function holdingAfter(call: Node, isKnown = false): Holding {
  if (argumentsOf(call).some(isFunction)) return { outcome: 'safe' };
  if (!isKnown && isNoTaking(call)) return { outcome: 'none' };
  const race = raceOf(call);
  const { home, names, fate } = resultOf(race ?? call);
  const uses = names.flatMap((name) =>
    mentionsOf(name).filter(({ start }) => start > call.end && start !== name.start),
  );
  const after = descendants(home).filter((node) => node.start > call.end);
  const releases = after.filter((node) => givesBack(node, { call, uses, isKnown }));
  const [release] = releases;
  const span = { home, from: call.end, to: releases.at(-1)?.end ?? home.end };
  if (!release && !isKnown && !isNamedLikeTaking(call)) return { outcome: 'none' };
  if (race) return { outcome: 'raced', span, release, wayOut: race };
  if (fate === 'using') return { outcome: 'safe', span };
  if (fate === 'returned' || uses.some(isReturnedValue)) return { outcome: 'returned', span };

  const whole = { ...span, to: home.end };
  const callbacksAround = (node: Node) =>
    ancestry(node).filter((outer) => isFunction(outer) && outer !== home && contains(home, outer));
  const isInCallback = (node: Node) =>
    callbacksAround(node).some((callback) => !isChaining(calleeName(parentOf(callback) as Node)));
  const later = releases.find(isInCallback) ?? uses.find(isReleaseItself);
  // return { commit: () => client.release() }
  if (later && isInReturn(later, home)) return { outcome: 'handedOn', span: whole };
  if (later) return { outcome: 'later', span: whole, release: later, wayOut: later };

  const isKeptOutside =
    fate === 'stored' || names.some((name) => !mentionsOf(name).every((one) => contains(home, one)));
  if ((!names.length && isReleasedElsewhere(call)) || (!release && (isKeptOutside || uses.some(escapes))))
    return { outcome: 'handedOn', span: whole };

  const chained = releases.flatMap((one) => callbacksAround(one).slice(0, 1));
  // query().then(() => release()) keeps it when the query fails, unless another callback gives it back then.
  if (chained.length) {
    const outcome = chained.some(isForFailure) ? 'safe' : 'leaky';
    return { outcome, span, wayOut: after.find(mayThrow), needsFailure: true, release };
  }

  const body = isFunction(home) ? home.body : home;
  const flowPast = (ends: Node[]) => flowOf(body, !contains(body, call), { call, releases: ends, uses });
  const ownFlow = flowPast(releases);
  const needsFailure = !keeps(ownFlow);
  const handOvers = needsFailure ? [] : after.filter((node) => !releases.includes(node) && handsOver(node, uses, body));
  const flow = handOvers.length ? flowPast([...releases, ...handOvers]) : ownFlow;
  if (handOvers.length && !keeps(flow)) return { outcome: 'later', span: whole, release, wayOut: handOvers.at(-1) };
  const { isHeld, exits, throws } = flow;
  const wayOut = exits[0] ?? throws.find(({ type }) => type === 'ThrowStatement') ?? (isHeld ? undefined : throws[0]);
  const facts = { span, release, wayOut: release && wayOut, needsFailure, hasResult: names.length > 0 };
  return { outcome: wayOut || isHeld ? 'leaky' : 'safe', ...facts };
}

/** The `Promise.race([…])` that is all that gets the call's promise. */
function raceOf(call: Node): Node | undefined {
  const [use, another] = expressionsFor(call).filter((one) => parentOf(one)?.type !== 'VariableDeclarator');
  const list = use && !another ? parentOf(use) : undefined;
  const race = list?.type === 'ArrayExpression' ? parentOf(list) : undefined;
  return isCall(race) && calleeName(race) === 'race' ? race : undefined;
}

/** `const release = await lock()` and `lock().then((release) => …)` */
function resultOf(call: Node): Result {
  const home = functionAround(call) ?? programOf(call);
  const parent = parentOf(call) as Node;
  // await pool.acquire().promise
  if (parent.type === 'MemberExpression' && nameOf(parent) === 'promise') return resultOf(parent);
  const [callback] = nameOf(parent) === 'then' && callOf(parent) ? argumentsOf(callOf(parent) as Node) : [];
  if (isFunction(callback)) return { home: callback, names: callback.params.flatMap(namesIn) };
  if (isInReturn(call, home)) return { home, names: [], fate: 'returned' };

  const holder = isPause(parent) ? parentOf(parent) : undefined;
  if (holder?.type === 'ExpressionStatement') return { home, names: [] };
  if (holder?.type === 'AssignmentExpression' && holder.left.type === 'Identifier')
    return { home, names: [holder.left] };
  if (holder?.type !== 'VariableDeclarator') return { home, names: [], fate: 'stored' };
  const declaration = parentOf(holder);
  const isUsing = declaration?.type === 'VariableDeclaration' && declaration.kind.endsWith('using');
  return { home, names: namesIn(holder.id), fate: isUsing ? 'using' : undefined };
}

function isInReturn(node: Node, home: Node): boolean {
  return isFunction(home) && returnedBy(home).some((value) => contains(value, node));
}

/** The callback of a `catch` or a `finally`, or the second one of a `then`. */
function isForFailure(callback: Node): boolean {
  const call = parentOf(callback) as Node;
  return calleeName(call) !== 'then' || argumentsOf(call)[1] === callback;
}

function namesIn(pattern: Node): Identifier[] {
  return descendants(pattern).filter((node) => node.type === 'Identifier');
}

/** `return client`, and `return { client, release }`. */
function isReturnedValue(use: Node): boolean {
  const around = ancestry(use).slice(1);
  return (
    around.find(({ type }) => !/^(Property|ObjectExpression|ArrayExpression)$/.test(type))?.type === 'ReturnStatement'
  );
}
