// What one function does with a promise that a call has just given it.
import { functionAround } from './functions';
import {
  ASSIGNMENT,
  calleeOf,
  chainEnd,
  chainStart,
  expressionEnd,
  holderOf,
  isBlock,
  isCondition,
  isSuffix,
  startsStatement,
} from './syntax';
import { descendants, is, isDot, rootOf, type Token } from './tokens';

export interface Fate {
  /** `late`: stored and handled further on. `passed`: given to a function that we cannot see into. */
  outcome: 'discarded' | 'returned' | 'handled' | 'late' | 'stored' | 'passed';
  /** Where it is handled, or the name that it is stored under or passed to. */
  at?: Token;
  /** It is inside an array or an object. */
  boxed?: boolean;
  /** For `returned`: what became of it here, should the caller turn out not to have dropped it. */
  otherwise?: Fate;
}

export const CHAINING = /^(then|catch|finally)$/;
const DISCARDED: Fate = { outcome: 'discarded' };
/** Variables followed for one promise, and uses read of each. Minified code reuses a name thousands of times. */
const MOST_FOLLOWED = 8;
const MOST_USES = 200;

let followed = 0;

/** `end` is the last token of an expression that yields the promise, or a box with it inside. `isOnward`: it came through a variable. */
export function fateOf(end: Token, boxed = false, isOnward = false): Fate {
  const last = chainEnd(end);
  if (last !== end) {
    const member = end.following?.following;
    if (isDot(end.following) && CHAINING.test(member?.text ?? '')) return { outcome: 'handled', at: member };
    if (!boxed || /^(length|size|has|delete|push|add|set)$/.test(member?.text ?? '')) return DISCARDED;
  }
  const first = chainStart(last);
  const { previous } = first;
  if (is(previous, /^(await|yield)$/)) return boxed && last === end ? DISCARDED : { outcome: 'handled', at: previous };
  const next = last.following;
  const isTested = next && !is(next, /^([,;:]|\|\||\?\?)$/) && !startsStatement(next);
  if (isTested || is(previous, /^(void|typeof|[!+<>-]|[!=]==?)$/)) return DISCARDED;
  return fateOfValue(first, last, boxed, isOnward);
}

function fateOfValue(first: Token, last: Token, boxed: boolean, isOnward: boolean): Fate {
  let holder = holderOf(first);
  const group = first.outer as Token;
  if (is(holder, ASSIGNMENT) && holder.previous) {
    // An assignment is an expression too: `return cache[key] = load()`.
    const onward = fateOfValue(chainStart(holder.previous), last, boxed, isOnward);
    return onward === DISCARDED || onward.outcome === 'passed'
      ? fateOfStored(holder.previous, boxed, isOnward)
      : onward;
  }
  if (holder?.op === 'of') return { outcome: 'late', at: holder };
  if (holder?.op === '=>') return returned(holder.following as Token, boxed);

  const isList = is(group, /^[[{]$/) ? !isBlock(group) : isSuffix(group);
  if (!isList) {
    // Only the last expression in a sequence has a value.
    if (expressionEnd(last).following?.op === ',') return DISCARDED;
    for (let at = holder; at; at = holderOf(at)) if (is(at, /^(return|throw)$/)) holder = at;
    if (holder?.op === 'return') return returned(holder, boxed);
    return group.op === '(' && !isCondition(group) ? fateOf(group, boxed, isOnward) : DISCARDED;
  }
  if (group.op === '(') return fateOfArgument(group, boxed, isOnward);
  // TypeScript's ES5 output spells `await x` as `return [4, x]`.
  if (group.firstInside?.text === '4' && group.previous?.op === 'return') return { outcome: 'handled', at: first };
  const fate = isSuffix(group) ? DISCARDED : fateOf(group, true, isOnward);
  return fate.outcome === 'returned' ? { otherwise: { outcome: 'stored' }, ...fate } : fate;
}

function returned(at: Token, boxed: boolean): Fate {
  // An async function adopts a promise that it returns.
  return functionAround(at)?.suspends
    ? { outcome: boxed ? 'stored' : 'handled', at: boxed ? undefined : at }
    : { outcome: 'returned', at, boxed };
}

function fateOfArgument(call: Token, boxed: boolean, isOnward: boolean): Fate {
  const callee = calleeOf(call);
  const name = callee?.text ?? '';
  const object = isDot(callee?.previous) ? callee?.previous?.previous : undefined;
  if (/^(all|allSettled|any|race)$/.test(name) || (name === 'resolve' && !object))
    return { outcome: 'handled', at: callee };
  if (object && /^(resolve|assign|freeze)$/.test(name)) return fateOf(call, boxed, isOnward);
  if (object && /^(push|unshift|add|set)$/.test(name)) return fateOfStored(object, true, isOnward);
  const passed: Fate = { outcome: 'passed', at: callee };
  const onward = fateOf(call, boxed, isOnward);
  return onward.outcome === 'returned' ? { ...onward, otherwise: passed } : passed;
}

function fateOfStored(target: Token, boxed: boolean, isOnward: boolean): Fate {
  const isIndex = isSuffix(target);
  const name = isIndex ? (target.previous as Token) : target;
  const base = chainStart(target);
  const names = name.op
    ? descendants(name)
        .filter((token) => !token.op)
        .map((token) => token.text)
    : [name.text];
  const stored: Fate = { outcome: 'stored', at: name.op ? undefined : name };
  followed = isOnward ? followed + 1 : 1;
  if (followed > MOST_FOLLOWED) return stored;

  const home = functionAround(target);
  const isLocal = is(base.previous, /^(const|let|var|,)$/) && base === target;
  const scope =
    base.previous?.op === 'var' && home
      ? (home.head.following as Token)
      : isLocal
        ? (target.outer as Token)
        : rootOf(target);
  const after = expressionEnd(target).start;
  let late: Fate | undefined;
  // `deferred.promise = …` also travels with `deferred`.
  const holder = base !== name && base.text !== 'this' && base.text;
  const uses = descendants(scope).filter(
    (use) => (use.text === holder || names.includes(use.text)) && !(isLocal && isDot(use.previous)),
  );
  for (const use of uses.sort((one, other) => +(one.start < after) - +(other.start < after)).slice(0, MOST_USES)) {
    const isBase = use.text === holder;
    const isHome = functionAround(use)?.first === home?.first;
    if (isHome ? use.start <= after : isBase) continue;
    const fate = fateOf(use, (boxed && !name.op) || isIndex || isBase, true);
    if (fate.outcome === 'returned' && isHome && !(isBase && isDot(use.following)))
      return { ...fate, otherwise: fate.otherwise?.outcome === 'passed' ? fate.otherwise : stored };
    if (/^(handled|late)$/.test(fate.outcome)) late ??= { outcome: 'late', at: fate.at };
  }
  return late ?? stored;
}
