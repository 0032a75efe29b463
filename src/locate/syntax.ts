// Where statements and expressions begin and end, judged from a token's neighbours.
import { is, isDot, isOperand, type Token } from './tokens';

/** A call's arguments, an index or a tagged template. */
const SUFFIX = /^[([`]$/;
export const ASSIGNMENT = /^(\?\?|\|\||&&)?=$/;

export function startsStatement(token: Token): boolean {
  const { previous, outer, newline } = token;
  if (!previous) return !outer?.outer || isBlock(outer);
  if (is(previous, /^(;|else|do)$/) || isCondition(previous)) return true;
  if (previous.op === 'return') return newline;
  if (!is(token, /^([([{`!~]|\+\+|--|(?!in|of)\w*)$/)) return false;
  if (isBlock(previous)) return !(is(token, SUFFIX) && isFunctionExpression(previous));
  return newline && !is(token, SUFFIX) && (isOperand(previous) || is(previous, /^(\+\+|--)$/));
}

/** The parentheses after `if`, `for` and their like. */
export function isCondition({ op, previous }: Token): boolean {
  return (
    op === '(' && is(previous?.op === 'await' ? previous.previous : previous, /^(if|for|while|with|switch|catch)$/)
  );
}

/** Braces that hold statements, not properties. */
export function isBlock(token: Token): boolean {
  const { previous } = token;
  if (token.op !== '{') return false;
  if (!previous) return startsStatement(token);
  if (previous.op === ':') return !questionFor(previous) && startsStatement(token.outer?.firstInside as Token);
  return isOperand(previous) || is(previous, /^(=>|;|else|do|catch|class)$/);
}

export function isFunctionBody({ op, previous }: Token): boolean {
  return op === '{' && !!previous && (previous.op === '=>' || (previous.op === '(' && !isCondition(previous)));
}

/** The first token of the function whose `=>` or parameter list this is. */
export function functionStart(head: Token): Token {
  let start = is(head.previous, /^(function|\*)$/) ? head : (head.previous ?? head);
  while (/^(\*|function|async)$/.test(start.previous?.text ?? '')) start = start.previous as Token;
  return start;
}

function isFunctionExpression(body: Token): boolean {
  return isFunctionBody(body) && body.previous?.op === '(' && !startsStatement(functionStart(body.previous));
}

/** The first token of the chain of members and calls that this token is in. */
export function chainStart(token: Token): Token {
  for (let previous; (previous = token.previous);) {
    if (isFunctionBody(token)) return functionStart(previous);
    if (isDot(previous) && previous.previous) token = previous.previous;
    else if (previous.op === 'new' || isSuffix(token)) token = previous;
    else break;
  }
  return token;
}

export function chainEnd(token: Token): Token {
  for (let next; (next = token.following);) {
    if (isDot(next) && next.following) token = next.following;
    else if (isSuffix(next)) token = next;
    else break;
  }
  return token;
}

/** Brackets that apply to what comes before them. */
export function isSuffix(token?: Token): boolean {
  const previous = token?.previous;
  return is(token, SUFFIX) && !!previous && (isOperand(previous) || isDot(previous)) && !startsStatement(token);
}

/**
 * The token to the left that takes an expression's value, past `?:`, `&&` and other operators.
 * Nothing at the start of a statement or group.
 */
export function holderOf(token: Token): Token | undefined {
  for (let at = token; at.previous && !startsStatement(at);) {
    at = at.previous;
    const question = at.op === ':' && questionFor(at);
    if (question) at = question;
    else if (is(at, ASSIGNMENT) || is(at, /^(=>|return|throw|yield|of|[,:])$/)) return at;
  }
}

/** The last token before the next comma, or the end of the statement or group. */
export function expressionEnd(token: Token): Token {
  while (token.following && !is(token.following, /^[,;]$/) && !startsStatement(token.following))
    token = token.following;
  return token;
}

function questionFor(colon: Token): Token | undefined {
  let open = 1;
  for (let at = colon.previous; at && !is(at, /^([,;]|case)$/); at = at.previous) {
    if (at.op === ':') open++;
    if (at.op === '?' && !--open) return at;
  }
}

/** The end of the call at a frame's position. Engines point at the callee's name, at `new` or at the arguments. */
export function callAt(token: Token): Token {
  let at = token;
  if (token.op === 'new') {
    for (at = token.following ?? at; at.following && (isDot(at.following) || isDot(at));) at = at.following;
  } else if (is(token, SUFFIX)) return token;
  if (isDot(at)) at = at.following ?? at;
  const next = at.following?.op === '?.' ? at.following.following : at.following;
  if (is(next, /^[(`]$/)) return next;
  // `import()` has no position of its own in V8, and gets its statement's.
  for (let later = at, end = expressionEnd(at); later !== end; later = later.following as Token) {
    if (later.text === 'import') return later.following as Token;
  }
  return at;
}

/** The name in `name()`, `a.name?.()` and a compiler's `(0, a.name)()`. A getter is its own callee. */
export function calleeOf(call: Token): Token | undefined {
  let callee = !call.op ? call : call.previous?.op === '?.' ? call.previous.previous : call.previous;
  if (callee?.op === '(' && callee.firstInside?.text === '0') callee = callee.lastInside;
  return callee?.op ? undefined : callee;
}

/** A frame here is a subclass's constructor, written or implied, calling its base. */
export function callsBase(token?: Token): boolean {
  return !!token && /^(super|class|extends)$/.test((calleeOf(callAt(token)) ?? token).text);
}

/** The first token of each argument. */
export function argumentsOf(call: Token): Token[] {
  const all = [];
  for (let at = call.firstInside; at; at = expressionEnd(at).following?.following) all.push(at);
  return all;
}
