import { lex } from './lexer';

/** A token among its siblings. A pair of brackets, or a template, is one token with children. */
export interface Token {
  text: string;
  /** The punctuator, keyword or opening bracket. Empty for names and literals. */
  op: string;
  start: number;
  /** The offset just past it, or past its closing bracket. */
  end: number;
  /** A line break comes before it. */
  newline: boolean;
  previous?: Token;
  following?: Token;
  outer?: Token;
  firstInside?: Token;
  lastInside?: Token;
}

/**
 * The tokens that start between two offsets, as children of one root. Lexing starts at the top of the
 * file all the same, because only that tells code from strings and comments.
 */
export function tokenize(source: string, from: number, to: number): Token {
  const root: Token = { text: '', op: '', start: -1, end: to, newline: true };
  let outer = root;
  for (const [text, op, start, newline] of lex(source)) {
    if (start < from) continue;
    if (start > to) break;
    const end = start + text.length;
    if (/[)\]}]/.test(op)) {
      outer.end = end;
      outer = outer.outer ?? root;
      continue;
    }
    const previous = outer.lastInside;
    const isOf = text === 'of' && previous && isOperand(previous) && outer.op === '(';
    const token: Token = { text, op: isOf ? text : op, start, end, newline, previous, outer };
    if (previous) previous.following = token;
    outer.firstInside ??= token;
    outer.lastInside = token;
    if (/^[([{`]/.test(op) && /[([{]$/.test(text)) outer = token;
  }
  return root;
}

/** The last token that starts at or before an offset. A closing bracket gives its group. */
export function tokenAt(root: Token, offset: number): Token | undefined {
  let found: Token | undefined;
  for (let token = root.firstInside; token && token.start <= offset;) {
    found = token;
    token =
      token.following && token.following.start <= offset
        ? token.following
        : token.lastInside && offset === token.end - 1 && offset > token.start
          ? undefined
          : token.firstInside;
  }
  return found;
}

/** Every token inside a group, at any depth, in source order. */
export function descendants(group: Token): Token[] {
  const all: Token[] = [];
  for (let token = group.firstInside; token;) {
    all.push(token);
    let next = token.firstInside;
    for (let at: Token = token; !next && at !== group; at = at.outer as Token) next = at.following;
    token = next;
  }
  return all;
}

export function rootOf(token: Token): Token {
  while (token.outer) token = token.outer;
  return token;
}

/** The brand keeps TypeScript from concluding that a token that does not match is no token. */
export function is(token: Token | undefined, operators: RegExp): token is Token & { matched: true } {
  return !!token && operators.test(token.op);
}

export function isDot(token?: Token): boolean {
  return is(token, /^\??\.$/);
}

/** A name, a literal or a bracketed group. */
export function isOperand(token: Token): boolean {
  return is(token, /^[([{`]?$/);
}
