import { LINE_BREAK, withoutByteOrderMark } from './lines';
import type { Frame } from './frames';

const WIDTH = 120;

/** The site's line with a caret, below the line before it. A long line shows only the part around the caret. */
export function codeFrame(source: string, { line, column }: Frame): string | undefined {
  const lines = withoutByteOrderMark(source).split(LINE_BREAK, line);
  const text = lines[line - 1];
  if (text === undefined) return;
  const from = text.length > WIDTH ? Math.max(0, column - WIDTH / 2) : 0;
  const visible = (whole: string, to = from + WIDTH) =>
    // The text keeps the width of the source, so that the caret stays under its token.
    (from ? '...' : '') +
    whole
      .slice(from, to)
      .replaceAll('\t', '  ')
      .replace(/\p{Cc}/gu, '?');
  const row = (mark: string, label: number | string, content: string) =>
    `${mark} ${`${label}`.padStart(`${line}`.length)} | ${content}`.trimEnd();
  const numbered = (mark: string, number: number, whole: string) =>
    row(mark, number, visible(whole) + (whole.length > from + WIDTH ? '...' : ''));
  const before = lines[line - 2];
  return [
    ...(before?.trim() && !from ? [numbered(' ', line - 1, before)] : []),
    numbered('>', line, text),
    row(' ', '', `${' '.repeat(visible(text, column - 1).length)}^`),
  ].join('\n');
}
