export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

export function lineStartsOf(text: string): number[] {
  const starts = [0];
  const lineBreak = new RegExp(LINE_BREAK);
  while (lineBreak.test(text)) starts.push(lineBreak.lastIndex);
  return starts;
}

/** The tagger asks for thousands of lines of one text in a row. */
let latest = { text: '', lines: [''] };

export function linesOf(text: string): string[] {
  if (latest.text !== text) latest = { text, lines: text.split(LINE_BREAK) };
  return latest.lines;
}

/** One line of a text, counted from 1. */
export function lineOf(text: string, line: number): string | undefined {
  return linesOf(text)[line - 1];
}

export function withoutByteOrderMark(text: string): string {
  return text.replace(/^\ufeff/, '');
}
