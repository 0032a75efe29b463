// A frame in an inline script has a position in the page's HTML, which we do not have. The document gives each
// script's text and a rough position. The exact one is that at which the frames land on calls.
import { orNothing } from '../../src/runtime/attempt';
import { lineStartsOf } from '../../src/source/lines';
import { offsetOf, positionOf, type Script } from '../../src/source/script';
import type { RawFrame } from '../../src/source/stack';
import { calleeOf, isCall, siteOffsetOf } from '../../src/syntax/calls';
import { parse } from '../../src/syntax/parse';
import { descendants } from '../../src/syntax/tree';

interface Position {
  line: number;
  column: number;
}

interface Inline {
  text: string;
  /** Where it starts in the document as that is now. */
  estimate: Position;
  /** The positions in it that an engine may give. */
  anchors: Position[];
}

interface Fit {
  inline: Inline;
  lineShift: number;
  columnShift?: number;
  /** How many frames land on an anchor. */
  votes: number;
}

/** One frame may fit by chance, so it counts only this near to the estimate. */
const NEAR_LINES = 8;
const MOST_FRAMES = 100;

/** The inline scripts that these frames are in, each with its place in the page. */
export function placeInlineScripts(page: Document, frames: RawFrame[]): Script[] {
  let inlines = inlinesOf(page);
  let unplaced = [...new Map(frames.map((frame) => [`${frame.line}:${frame.column}`, frame])).values()].slice(
    0,
    MOST_FRAMES,
  );
  const placed: Script[] = [];
  for (let fit = bestFit(inlines, unplaced); fit; fit = bestFit(inlines, unplaced)) {
    const { inline, lineShift, columnShift = inline.estimate.column - 1 } = fit;
    const script = { text: inline.text, lineShift, columnShift };
    placed.push(script);
    inlines = inlines.filter((other) => other !== inline);
    unplaced = unplaced.filter((frame) => !spans(script, frame));
  }
  return placed;
}

/** WebKit gives some frames a column past the end of their line. */
export function spans(script: Script, frame: RawFrame): boolean {
  const isBelowFirstLine = frame.line > (script.lineShift ?? 0) + 1;
  return offsetOf(script, isBelowFirstLine ? { ...frame, column: 1 } : frame) !== undefined;
}

function inlinesOf(page: Document): Inline[] {
  const html = `${page.doctype ? '<!doctype html>' : ''}${page.documentElement.outerHTML}`;
  const whole = { text: html };
  let from = 0;
  return Array.from(page.scripts).flatMap(({ src, text }) => {
    const start = src || !text ? -1 : html.indexOf(`>${text}</script>`, from) + 1;
    if (start <= 0) return [];
    from = start + text.length;
    return { text, estimate: positionOf(whole, start), anchors: orNothing(() => anchorsOf(text)) ?? [] };
  });
}

function anchorsOf(text: string): Position[] {
  const offsets = descendants(parse(text)).flatMap((node) => {
    if (node.type === 'AwaitExpression') return [node.start, node.argument.start];
    if (!isCall(node)) return [];
    return [node.start, siteOffsetOf(node, text), calleeOf(node).end];
  });
  const script = { text, lineStarts: lineStartsOf(text) };
  return [...new Set(offsets)].map((offset) => positionOf(script, offset));
}

function bestFit(inlines: Inline[], frames: RawFrame[]): Fit | undefined {
  const lineDistance = ({ inline, lineShift }: Fit) => Math.abs(lineShift + 1 - inline.estimate.line);
  const columnDistance = ({ inline, columnShift }: Fit) =>
    columnShift === undefined ? 0 : 1 + Math.abs(columnShift + 1 - inline.estimate.column);
  return inlines
    .flatMap((inline) => fitsOf(inline, frames))
    .filter((fit) => fit.votes > 1 || lineDistance(fit) <= NEAR_LINES)
    .sort((a, b) => b.votes - a.votes || lineDistance(a) - lineDistance(b) || columnDistance(a) - columnDistance(b))[0];
}

/** Each place that would put some frame on an anchor. Only a script's first line is shifted sideways. */
function fitsOf(inline: Inline, frames: RawFrame[]): Fit[] {
  const fits = new Map<string, Fit>();
  for (const frame of frames) {
    for (const anchor of inline.anchors) {
      const lineShift = frame.line - anchor.line;
      const columnShift = anchor.line === 1 ? frame.column - anchor.column : undefined;
      const isPossible = columnShift === undefined ? frame.column === anchor.column : columnShift >= '<script>'.length;
      if (lineShift < 0 || !isPossible) continue;
      const key = `${lineShift} ${columnShift}`;
      fits.set(key, { inline, lineShift, columnShift, votes: (fits.get(key)?.votes ?? 0) + 1 });
    }
  }
  const below = (fit: Fit) =>
    fit.columnShift === undefined ? 0 : (fits.get(`${fit.lineShift} undefined`)?.votes ?? 0);
  return [...fits.values()].map((fit) => ({ ...fit, votes: fit.votes + below(fit) }));
}
