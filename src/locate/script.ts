import { attempt } from '../attempt';
import { createCache } from '../cache';
import type { Frame } from '../report';
import type { RawFrame } from './stack';
import { tokenAt, tokenize, type Token } from './tokens';

export interface DecodedMap {
  /** For each generated line: column, source index, source line and source column, all from 0. */
  segments: readonly (readonly (readonly (number | undefined)[])[])[];
  sourceFiles: string[];
  sourceTexts?: (string | null)[];
}

/** The JavaScript that the engine ran. */
export interface Script {
  text: string;
  decodedMap?: DecodedMap;
  /** What to show in place of `text`, at the same positions: the HTML around it, or TypeScript before stripping. */
  shown?: string;
  /** What the engine adds to each line number, and to each column on the first line. */
  lineShift?: number;
  columnShift?: number;
  /** Why the text or the map is missing. */
  note?: string;
  lineStarts?: number[];
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
export const LARGEST_SOURCE = 32e6;
export const LARGEST_MAP = 64e6;

/** Tokens take many times the space of their text, so a large file keeps only the blocks around a position. */
const BLOCK = 100_000;
const trees = createCache<[Script, Token | undefined]>(12);

export function mapUrlOf(text: string): string | undefined {
  const at = text.lastIndexOf('# sourceMappingURL=');
  // The comment must end the file. Elsewhere it is some tool's string.
  return at < 2 ? undefined : /^\/[/*]# sourceMappingURL=(\S+)[\s*/}]*(\/\/.*\s*)?$/.exec(text.slice(at - 2))?.[1];
}

/** The token at a frame's position. Nothing when the text does not fit the frame. */
export function tokenOf(script: Script, frame: RawFrame): Token | undefined {
  const line = frame.line - 1 - (script.lineShift ?? 0);
  const offset = (lineStartsOf(script)[line] ?? NaN) + frame.column - 1 - (line ? 0 : (script.columnShift ?? 0));
  const block = Math.floor(offset / BLOCK);
  const key = `${frame.file} ${frame.hash} ${block}`;
  if (trees.entries.get(key)?.[0] !== script) trees.entries.delete(key);
  const [, root] = trees(key, () => [
    script,
    attempt(() => tokenize(script.text, (block - 1) * BLOCK, (block + 2) * BLOCK)),
  ]);
  const token = root && tokenAt(root, offset);
  return token && offset < token.end ? token : undefined;
}

/** The same frame, moved to another token of its script. */
export function moveTo(script: Script, frame: RawFrame, { start }: Token): RawFrame {
  const starts = lineStartsOf(script);
  const line = starts.findLastIndex((lineStart) => lineStart <= start);
  return {
    ...frame,
    line: line + 1 + (script.lineShift ?? 0),
    column: start - (starts[line] as number) + 1 + (line ? 0 : (script.columnShift ?? 0)),
  };
}

/** Where a frame is in the original source, and that source if the script or its map holds it. */
export function original(
  script: Script | undefined,
  raw: RawFrame,
): { frame: Frame; source?: string; unmapped?: boolean } {
  const { file, line, column, functionName } = raw;
  const map = script?.decodedMap;
  const named = functionName ? { functionName } : {};
  const [, index = -1, mappedLine = 0, mappedColumn = 0] =
    map?.segments[line - 1]?.findLast(([start = 0]) => start < column) ?? [];
  const source = map?.sourceFiles[index];
  if (source)
    return {
      frame: { file: source, line: mappedLine + 1, column: mappedColumn + 1, ...named },
      source: map.sourceTexts?.[index] ?? undefined,
    };
  // Editors do not count a byte-order mark as a column.
  const mark = line === 1 && column > 1 && script?.text[0] === '\ufeff' ? 1 : 0;
  return {
    frame: { file, line, column: column - mark, ...named },
    source: script?.shown ?? script?.text,
    unmapped: !!map,
  };
}

function lineStartsOf(script: Script): number[] {
  return (script.lineStarts ??= [
    0,
    ...Array.from(script.text.matchAll(LINE_BREAK), (match) => match.index + match[0].length),
  ]);
}
