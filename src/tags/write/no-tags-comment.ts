// Reads `// trace-dangling-no-tags` in a text of any language, since a compiler may have removed it from the code.
import { LINE_BREAK } from '../../source/lines';

export const NO_TAGS = 'trace-dangling-no-tags';

/** A line comment must be alone on its line, so that a string which quotes one does not count. */
const COMMENT = new RegExp(String.raw`^[ \t]*//\s*${NO_TAGS}\b.*|/\*[\s*]*${NO_TAGS}\b[^]*?\*/`, 'gm');
/** What may come before the first line of a script: a hashbang, or the markup of a component. */
const OPENING = /^\ufeff?(?:#!.*|(?:<[^]*)?<script\b[^>]*>)?\s*/;
const COMMENTS = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/;
const BLANK_LINE = /^[ \t]*\r?\n[ \t]*\r?\n/;

/** The comment comes first. After other comments, such as a licence, a blank line must set it apart from the code. */
export function exemptsFile(text: string): boolean {
  const [first] = text.includes(NO_TAGS) ? text.matchAll(COMMENT) : [];
  if (!first) return false;
  const before = text.slice(0, first.index).replace(OPENING, '');
  const after = text.slice(first.index + first[0].length);
  return !before || (!before.replace(COMMENTS, '') && BLANK_LINE.test(after));
}

/** The lines on which an exempt function may start, counted from 1. */
export function exemptLines(text: string): Set<number> {
  const exempt = new Set<number>();
  if (!text.includes(NO_TAGS)) return exempt;
  const lines = text.split(LINE_BREAK);
  for (const comment of text.matchAll(COMMENT)) {
    const end = comment.index + comment[0].length;
    const codeStart = text.length - text.slice(end).replace(COMMENTS, '').length;
    const first = text.slice(0, codeStart).split(LINE_BREAK).length;
    let last = first;
    while (last < lines.length && leadsOn(lines.slice(first - 1, last))) last++;
    for (let line = first; line <= last; line++) exempt.add(line);
  }
  return exempt;
}

/** After a decorator, `const kernel =` or `createKernel(`, the function is on a later line. */
function leadsOn(lines: string[]): boolean {
  const code = lines.filter((line) => !/^\s*@/.test(line)).join('\n');
  const isInCall = code.split('(').length > code.split(')').length;
  return !/=>|\bfunction\b/.test(code) && (!code || isInCall || /=\s*$/.test(code));
}
