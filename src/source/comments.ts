// The comments in an original source, which may be TypeScript, JSX or a component. No one parser reads all of those.
import { positionOf } from './script';

export interface Comment {
  /** It is without its marks, and without the stars that start a block's lines. */
  text: string;
  isBlock: boolean;
  firstLine: number;
  lastLine: number;
}

/** A string or a RegExp may hold what looks like a comment, so these are matched to be stepped over. */
const STRING = /"(?:\\[^]|[^"\\\r\n])*"|'(?:\\[^]|[^'\\\r\n])*'|`(?:\\[^]|[^`\\])*`/;
const REGEXP = /(?<=(?:[(,=:[!&|?;]|=>|\breturn) ?)\/(?![*/])(?:\\.|\[(?:\\.|[^\]\\\r\n])*]|[^/\\[\r\n])+\//;
const COMMENT = /\/\/(?<line>.*)|\/\*(?<block>[^]*?)\*\/|<!--(?<markup>[^]*?)-->/;
const TOKEN = new RegExp(`${COMMENT.source}|${STRING.source}|${REGEXP.source}`, 'g');

/** `code` is the source with spaces in place of its comments. */
export function readComments(source: string): { comments: Comment[]; code: string } {
  const comments: Comment[] = [];
  const script = { text: source };
  let code = '';
  for (const { 0: whole, index, groups: { line, block, markup } = {} } of source.matchAll(TOKEN)) {
    const inner = line ?? block ?? markup;
    if (inner === undefined) continue;
    comments.push({
      text: inner.replace(/^\s*\*+/gm, '').trim(),
      isBlock: line === undefined,
      firstLine: positionOf(script, index).line,
      lastLine: positionOf(script, index + whole.length - 1).line,
    });
    code += source.slice(code.length, index) + whole.replace(/./g, ' ');
  }
  return { comments, code: code + source.slice(code.length) };
}
