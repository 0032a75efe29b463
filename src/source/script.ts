import type { Program } from 'acorn';
import { orNothing } from '../runtime/attempt';
import { createCache } from '../runtime/cache';
import { lineStartsOf } from './lines';
import type { SourceMap } from './source-map';
import type { RawFrame } from './stack';
import { closeOf, largestPairAround, scanBraces, type Braces } from '../syntax/braces';
import { parse, type Span } from '../syntax/parse';
import { linkParents, type Node } from '../syntax/tree';
import { firstIndexWhere } from '../runtime/search';

/** The JavaScript that the engine ran. */
export interface Script {
  text: string;
  map?: SourceMap;
  /** What to show in place of `text`: TypeScript before its types were stripped, or UTF-8 that a page misread. */
  shown?: string;
  /** The text of its file, when the code that ran differs from that and has no map. */
  saved?: string;
  /** Where a column of `text` is in `shown`, and in the map, when that is elsewhere. */
  shownColumn?(line: number, column: number): number;
  /** What the engine adds to each line number, and to each column on the first line. */
  lineShift?: number;
  columnShift?: number;
  /** Why the text, its syntax or its map is missing. */
  note?: string;
  /** The whole tree, for a caller that has one. Otherwise the text is parsed around each position. */
  tree?: Program;
  lineStarts?: number[];
  /** For a large text, once it has been scanned. It is `null` when the scan went wrong. */
  braces?: Braces | null;
  isUnparsable?: boolean;
}

/** A text up to twice this size is parsed whole. So is the code around a position, if it is in braces of this size. */
const WHOLE = 100_000;
/** In a larger text, a tree is made for the block that holds a position, and one on each side. */
const BLOCK = 20_000;
/** This keeps the head of a function whose body is the pair of braces. */
const MARGIN = 5000;
const trees = createCache<{ script: Script; tree: Program }>(48);

/** Whether the tree around any position in this node has all of the node. */
export function isParsedInFull({ start, end }: Node): boolean {
  return end - start <= WHOLE;
}

/** Gives nothing when the position is not in the text. */
export function offsetOf(script: Script, { line, column }: RawFrame): number | undefined {
  const row = line - 1 - (script.lineShift ?? 0);
  const starts = (script.lineStarts ??= lineStartsOf(script.text));
  const offset = (starts[row] ?? NaN) + column - 1 - (row ? 0 : (script.columnShift ?? 0));
  return offset >= 0 && offset < (starts[row + 1] ?? script.text.length) ? offset : undefined;
}

export function positionOf(script: Script, offset: number): { line: number; column: number } {
  const starts = (script.lineStarts ??= lineStartsOf(script.text));
  const row = firstIndexWhere(starts.length, (index) => (starts[index] as number) > offset) - 1;
  return {
    line: row + 1 + (script.lineShift ?? 0),
    column: offset - (starts[row] as number) + 1 + (row ? 0 : (script.columnShift ?? 0)),
  };
}

export function isLarge({ text }: Script): boolean {
  return text.length > 2 * WHOLE;
}

/** Scans a large text once, in steps between which its caller may pause. */
export function* scan(script: Script): Generator<void> {
  if (!isLarge(script) || script.braces !== undefined) return;
  try {
    script.braces = yield* scanBraces(script.text);
  } catch {
    script.braces = null;
  }
}

/** The syntax around an offset. A text that cannot be parsed gets a note. */
export function treeAround(script: Script, offset: number, file: string): Program | undefined {
  if (script.tree || script.isUnparsable) return script.tree;
  for (const steps = scan(script); !steps.next().done;);
  const focus = focusAround(script, offset);
  const key = `${file} ${script.text.length} ${focus.from} ${focus.to}`;
  if (trees.entries.get(key)?.script.text !== script.text) trees.entries.delete(key);
  try {
    return trees(key, () => ({ script, tree: linkParents(parseAround(script, focus)) })).tree;
  } catch (error) {
    script.isUnparsable = true;
    script.note = `${file} could not be parsed (${(error as Error).message}), so this report is plainer.`;
  }
}

function focusAround({ text, braces }: Script, offset: number): Span {
  if (braces === undefined) return { from: 0, to: text.length };
  // With no braces to step over, each tree costs a whole parse, so there are fewer and larger ones.
  const size = braces ? BLOCK : WHOLE;
  const start = offset - (offset % size);
  const pair = braces && largestPairAround(braces, offset, WHOLE);
  if (pair && pair.to - pair.from > size) return { from: pair.from - MARGIN, to: pair.to + MARGIN };
  return { from: start - size, to: start + 2 * size };
}

/** A scan may take a RegExp for a division, and so pair the wrong braces. The parser then fails, and reads it all. */
function parseAround(script: Script, focus: Span): Program {
  const { text, braces } = script;
  const skeleton = braces && orNothing(() => parse(text, { ...focus, closeOf: (offset) => closeOf(braces, offset) }));
  if (braces && !skeleton) script.braces = null;
  return skeleton || parse(text, focus);
}
