export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

export function lineStartsOf(text: string): number[] {
  return [0, ...Array.from(text.matchAll(LINE_BREAK), (match) => match.index + match[0].length)];
}

/** One line of a text, counted from 1. */
export function lineOf(text: string, line: number): string | undefined {
  return text.split(LINE_BREAK, line)[line - 1];
}
