import { calleeOf, chainStart, functionStart, holderOf, isFunctionBody, isSuffix } from './syntax';
import { descendants, is, isDot, rootOf, type Token } from './tokens';

export interface Fn {
  first: Token;
  /** The `=>`, or else the parameter list. */
  head: Token;
  /** Async functions and generators, which compilers turn them into. Neither hands on what it returns. */
  suspends: boolean;
}

/** The function that begins at this token. V8 puts an async function's own frame there. */
export function functionAt(token: Token): Fn | undefined {
  const next = token.following;
  const arrow = [next, token.text === 'async' ? next?.following : undefined].find((at) => at?.op === '=>');
  return arrow ? describe(arrow) : next && token.op === '(' && isFunctionBody(next) ? describe(token) : undefined;
}

export function functionAround(token: Token): Fn | undefined {
  for (let at: Token | undefined = token; at;) {
    if (isFunctionBody(at)) return describe(at.previous as Token);
    const holder = holderOf(at);
    if (holder?.op === '=>') return describe(holder);
    at = holder && holder.op !== ',' ? holder : at.outer;
  }
}

function describe(head: Token): Fn {
  const first = functionStart(head);
  return { first, head, suspends: (first.text === 'async' && first.following !== head) || head.previous?.op === '*' };
}

/** The call that this function literal is an argument of. */
export function receivingCall(fn: Fn): Token | undefined {
  return callTaking(outermost(fn));
}

/** The name that the function is declared with or assigned to. */
export function nameOf(fn: Fn): Token | undefined {
  const { previous } = outermost(fn);
  const name = is(previous, /^[=:]$/)
    ? previous.previous
    : fn.head.op === '(' && !receivingCall(fn)
      ? fn.head.previous
      : undefined;
  return name?.op ? undefined : name;
}

/** The names of whatever is given this function: as a literal, or by name elsewhere in the file. */
export function receiversOf(fn: Fn): string[] {
  const name = nameOf(fn);
  const mentions = name
    ? descendants(rootOf(name)).filter((token) => token.text === name.text && is(token.following ?? token, /^[,;]?$/))
    : [];
  return [outermost(fn), ...mentions.map(chainStart)].flatMap((token) => receiverOf(token) ?? []);
}

/** `forEach` for an argument of that, `onclick` for a value assigned to that property. */
export function receiverOf(argument: Token): string | undefined {
  const call = callTaking(argument);
  const target = argument.previous?.op === '=' ? argument.previous.previous : undefined;
  return (call ? calleeOf(call) : isDot(target?.previous) ? target : undefined)?.text;
}

/** Whether a `try` with a `catch` surrounds this token within its function. */
export function isInTry(token: Token): boolean {
  const start = functionAround(token)?.first.start ?? -1;
  for (let at = token.outer; at && at.start > start; at = at.outer) {
    if (at.previous?.text === 'try' && at.following?.op === 'catch') return true;
  }
  return false;
}

function callTaking({ previous, outer }: Token): Token | undefined {
  return (!previous || previous.op === ',') && outer?.op === '(' && isSuffix(outer) ? outer : undefined;
}

// Looks through parentheses, and through the `__name(fn, "name")` that esbuild wraps functions in.
function outermost({ first }: Fn): Token {
  while (!first.previous && first.outer?.op === '(') {
    const group = first.outer;
    const isNamer = /^(__name|.)$/.test(group.previous?.text ?? '') && /^["']/.test(group.lastInside?.text ?? '');
    if (isSuffix(group) ? !isNamer : isSuffix(group.following)) break;
    first = chainStart(group);
  }
  return first;
}
