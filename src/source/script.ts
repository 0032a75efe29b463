import type { Program } from 'acorn';
import { createCache } from '../runtime/cache';
import { lineStartsOf } from './lines';
import type { SourceMap } from './source-map';
import type { RawFrame } from './stack';
import { parse } from '../syntax/parse';
import { linkParents, type Node } from '../syntax/tree';
import { firstIndexWhere } from '../runtime/search';

/** The JavaScript that the engine ran. */
export interface Script {
  text: string;
  map?: SourceMap;
  /** What to show in place of `text`: TypeScript before its types were stripped, or UTF-8 that a page misread. */
  shown?: string;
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
  isUnparsable?: boolean;
}

export const LARGEST_SOURCE = 32e6;

/** A tree is kept for the block that holds a position, and one on each side. */
const BLOCK = 100_000;
const trees = createCache<{ script: Script; tree: Program }>(24);

/** Whether the tree around any position in this node has all of the node. */
export function isParsedInFull({ start, end }: Node): boolean {
  return end - start <= BLOCK;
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

/** The syntax around an offset. A text that cannot be parsed gets a note. */
export function treeAround(script: Script, offset: number, file: string): Program | undefined {
  if (script.tree || script.isUnparsable) return script.tree;
  const block = script.text.length <= 2 * BLOCK ? 0 : Math.floor(offset / BLOCK);
  const key = `${file} ${script.text.length} ${block}`;
  if (trees.entries.get(key)?.script.text !== script.text) trees.entries.delete(key);
  try {
    const focus = { from: (block - 1) * BLOCK, to: (block + 2) * BLOCK };
    return trees(key, () => ({ script, tree: linkParents(parse(script.text, focus)) })).tree;
  } catch (error) {
    script.isUnparsable = true;
    script.note = `${file} could not be parsed (${(error as Error).message}), so this report is plainer.`;
  }
}
