// Comments that set a finding aside. They are looked for in the text, so they work in any language.
import { linesOf } from './lines';

const COMMENT = String.raw`(?://|/\*|<!--)\s*`;
const RULE = String.raw`.*\b(?:no-(?:floating|misused)-promises|no(?:Floating|Misused)Promises)\b`;
const OURS = String.raw`trace-dangling-ignore\b`;

const ON_THE_LINE = new RegExp(`${COMMENT}(?:${OURS}|(?:es|ox)lint-disable-line${RULE})`);
const ABOVE_THE_LINE = new RegExp(
  String.raw`^\s*\{?${COMMENT}(?:${OURS}|(?:(?:es|ox)lint-disable-next-line|biome-ignore)\s${RULE})`,
);
const FROM_HERE = new RegExp(String.raw`${COMMENT}(?:(?:es|ox)lint-disable|biome-ignore-(?:all|start))\s${RULE}`);
const UP_TO_HERE = new RegExp(String.raw`${COMMENT}(?:(?:es|ox)lint-enable|biome-ignore-end)(?:\s*(?:\*/|$)|${RULE})`);

/** `lines` are those of the site and of the start of its statement, where a linter's comment goes. */
export function isSuppressed(source: string, lines: number[]): boolean {
  if (!/-(ignore|disable)/.test(source)) return false;
  const all = linesOf(source);
  return lines.some((line) => {
    const above = all.slice(0, line - 1);
    const lastSwitch = above.findLast((text) => FROM_HERE.test(text) || UP_TO_HERE.test(text)) ?? '';
    return (
      ON_THE_LINE.test(all[line - 1] ?? '') || ABOVE_THE_LINE.test(above.at(-1) ?? '') || FROM_HERE.test(lastSwitch)
    );
  });
}
