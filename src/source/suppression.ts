// Comments that set a finding aside: ours, and those for which a linter would be quiet about it.
import { readComments, type Comment } from './comments';
import { LINE_BREAK } from './lines';

/** The first and the last line that a comment covers. */
type Range = [first: number, last: number];

const OURS = /^trace-dangling-ignore\b/;
const LINTERS = /^(?<tool>eslint|oxlint|biome)-(?<verb>[a-z-]+)(?:\s+(?<rest>[^]*))?$/;

/** The linters' rules on a dropped promise, and on a `return` that lacks its `await`. */
const FLOATING_RULES = /(^|\/)(no-(floating|misused)-promises|no(Floating|Misused)Promises)$/;
export const RETURN_RULES = /(^|\/)return-await$/;

let latest = { source: '', rule: FLOATING_RULES, ranges: [] as Range[] };

/** `lines` are those of the site and of the start of its statement, where a linter's comment goes. */
export function isSuppressed(source: string, lines: number[], rule = FLOATING_RULES): boolean {
  if (!/-(ignore|disable)/.test(source)) return false;
  if (latest.source !== source || latest.rule !== rule) latest = { source, rule, ranges: rangesIn(source, rule) };
  return lines.some((line) => latest.ranges.some(([first, last]) => first <= line && line <= last));
}

function rangesIn(source: string, rule: RegExp): Range[] {
  const { comments, code } = readComments(source);
  // The braces of a comment in JSX are no code.
  const hasCode = code.split(LINE_BREAK).map((line) => /\S/.test(line.replace(/\{ {4,}\}/g, '')));
  const nextCode = ({ lastLine }: Comment) => hasCode.indexOf(true, lastLine) + 1;
  const ranges: Range[] = [];
  const cover = (line: number) => ranges.push([line, line]);
  let open: Range | undefined;

  for (const comment of comments) {
    const { firstLine, lastLine } = comment;
    const verb = verbOf(comment, rule);
    if (OURS.test(comment.text)) cover(hasCode[firstLine - 1] ? firstLine : nextCode(comment));
    else if (verb === 'disable-line') cover(firstLine);
    else if (verb === 'disable-next-line') cover(lastLine + 1);
    else if (verb === 'ignore') cover(nextCode(comment));
    else if (!open && /^(disable|ignore-(all|start))$/.test(verb)) ranges.push((open = [firstLine, Infinity]));
    else if (open && /^(enable|ignore-end)$/.test(verb)) {
      open[1] = firstLine;
      open = undefined;
    }
  }
  return ranges;
}

/** The `disable-line` of `eslint-disable-line`. It is empty unless a linter obeys the comment, for this rule. */
function verbOf({ text, isBlock }: Comment, rule: RegExp): string {
  const { tool, verb = '', rest = '' } = LINTERS.exec(text)?.groups ?? {};
  if (tool === 'eslint' && !isBlock && !verb.endsWith('line')) return '';
  const [listed = ''] = ` ${rest} `.split(tool === 'biome' ? ':' : /\s-{2,}\s/);
  const rules = listed.match(/[^\s,'"]+/g) ?? [];
  return rules.some((name) => rule.test(name)) || (verb === 'enable' && !rules.length) ? verb : '';
}
