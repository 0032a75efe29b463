// Where each pair of braces in a text is. With these, the parser can step over the parts that a report does not need.
import { tokTypes } from 'acorn';
import { firstIndexWhere } from '../runtime/search';
import { ParserWithoutRegExpCheck, type Span } from './parse';

/** The offsets of each `{` and of its `}`, in the order of the first. */
export interface Braces {
  opens: number[];
  closes: number[];
}

/** The methods of acorn's that its types leave out. */
interface Tokenizer {
  type: unknown;
  start: number;
  next(): void;
}

const TOKENS_PER_STEP = 5000;

/** Pauses every so often, so that a page can do other work. Throws when the text makes no sense as tokens. */
export function* scanBraces(text: string): Generator<void, Braces> {
  const tokens = ParserWithoutRegExpCheck.tokenizer(text, { ecmaVersion: 'latest' }) as unknown as Tokenizer;
  const braces: Braces = { opens: [], closes: [] };
  /** For each brace that is open, its index. The `${` of a template has none. */
  const open: (number | undefined)[] = [];

  function step(): boolean {
    for (let count = 0; count < TOKENS_PER_STEP; count++) {
      tokens.next();
      const { type, start } = tokens;
      if (type === tokTypes.eof) return false;
      if (type === tokTypes.dollarBraceL) open.push(undefined);
      else if (type === tokTypes.braceL) begin(start);
      else if (type === tokTypes.braceR) close(start);
    }
    return true;
  }

  function begin(offset: number): void {
    open.push(braces.opens.length);
    braces.opens.push(offset);
    braces.closes.push(offset);
  }

  function close(offset: number): void {
    const index = open.pop();
    if (index !== undefined) braces.closes[index] = offset;
  }

  while (step()) yield;
  if (open.length) throw new SyntaxError('a brace is never closed');
  return braces;
}

/** The `}` of the `{` at this offset. */
export function closeOf({ opens, closes }: Braces, offset: number): number | undefined {
  const index = firstIndexWhere(opens.length, (at) => (opens[at] as number) >= offset);
  return opens[index] === offset ? closes[index] : undefined;
}

/** The outermost pair around an offset that is no longer than `most`. */
export function largestPairAround({ opens, closes }: Braces, offset: number, most: number): Span | undefined {
  const first = firstIndexWhere(opens.length, (at) => (opens[at] as number) >= offset - most);
  for (let index = first; (opens[index] ?? Infinity) <= offset; index++) {
    const pair = { from: opens[index] as number, to: closes[index] as number };
    if (pair.to >= offset && pair.to - pair.from <= most) return pair;
  }
}
