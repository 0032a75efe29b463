// The new findings, as the summary lists them: by file, or by callee where many have the same one and the same advice.
import { groupBy } from '../../../src/runtime/group';
import { isChaining } from '../../../src/analysis/built-ins';
import { subjectOfKey } from '../../../src/analysis/key-parts';
import { adviceWithNames } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';
import { shorten } from '../../tracer/deliver/terminal';

/** More findings than this on one callee, with one advice, are shown as one, with a list of their lines. */
const MOST_SHOWN_APART = 3;
const WIDTH = 116;

export function listOf(findings: Finding[]): string[] {
  const alike = groupBy(findings, ({ key, advice }) => `${subjectOfKey(key)} ${advice}`);
  const groups = [...alike.values()]
    .map((group) => [subjectOfKey((group[0] as Finding).key), group] as const)
    .filter(
      // Chains have nothing in common but their `then()`.
      ([subject, group]) => group.length > MOST_SHOWN_APART && !isChaining(subject.replace('()', '')),
    );
  const grouped = new Set(groups.flatMap(([, group]) => group));
  const byFile = groupBy(
    findings.filter((one) => !grouped.has(one)),
    ({ site }) => site.file,
  );
  const countOf = (subject: string) => findings.filter(({ key }) => subjectOfKey(key) === subject).length;
  const lines = [
    ...[...byFile].flatMap(([file, inFile]) => ['', `${shorten(file)} (${inFile.length})`, ...inFile.flatMap(linesOf)]),
    ...groups.flatMap(([subject, group]) => linesOfGroup(subject, group, countOf(subject) === group.length)),
  ];
  return lines.length ? [...lines, ''] : [];
}

/** For SARIF and annotations, which are kept and shown widely. A request's path can hold a secret, as in `/reset/<token>`. */
export function publicAdvice(finding: Finding): string {
  return adviceWithNames({ ...finding, request: undefined });
}

function linesOf(finding: Finding): string[] {
  const { site, pattern, codeFrame } = finding;
  const heading = `${shorten(site.file)}:${site.line}:${site.column} ${pattern}`;
  return [
    '',
    `  ${heading}`,
    ...[...(codeFrame?.split('\n') ?? []), adviceWithNames(finding), ...finding.notes].map((line) => `    ${line}`),
  ];
}

/** `isWhole`: no other finding has this callee, so `--ignore` would hide only these. */
function linesOfGroup(subject: string, [first, ...others]: Finding[], isWhole: boolean): string[] {
  const byFile = [...groupBy(others, ({ site }) => site.file)];
  const places = byFile.map(([file, inFile]) => `${shorten(file)}:${inFile.map(({ site }) => site.line).join(', ')};`);
  const rest =
    `The same at ${places.join(' ').slice(0, -1)}.`.match(new RegExp(`\\S.{0,${WIDTH}}(?= |$)|\\S+`, 'g')) ?? [];
  // Any other name could mean something to a shell.
  const flag =
    isWhole && /^[\w$#]+\(\)$/.test(subject)
      ? [`If none of these can fail, set them aside with --ignore '${subject}'.`]
      : [];
  const heading = `${subject} (${others.length + 1})`;
  return ['', heading, ...linesOf(first as Finding), ...[...rest, ...flag].map((line) => `    ${line}`)];
}
