// What the CLI prints at the end of a run. It says only what it knows, and names what was not checked.
import { subjectOfKey } from '../../../src/analysis/key-parts';
import { adviceWithNames, NOT_FAILED_YET } from '../../../src/report/deliver/text';
import { plural } from '../../platform/plural';
import type { Entry } from '../../tracer/deliver/run-file';
import { shorten } from '../../tracer/deliver/terminal';
import type { Finding } from '../../../src/report/finding';

export interface Outcome {
  entries: Entry[];
  findings: Finding[];
  /** Those that nothing sets aside. */
  fresh: Finding[];
  /** The entries of `ignore` that matched nothing. */
  idleRules: string[];
  exitCode: number | null;
  /** The baseline file, if this run wrote it. */
  written?: string;
}

/** More findings than this on one callee are shown as one, with a list of their lines. */
const MOST_SHOWN_APART = 4;
const WIDTH = 116;

export function summaryOf(outcome: Outcome): string[] {
  const { entries, fresh, idleRules, exitCode } = outcome;
  const hasFailed = exitCode !== 0 || entries.some(({ type }) => type === 'report');
  return [
    ...listOf(fresh),
    `trace-dangling: ${verdictOf(outcome)}.`,
    ...setAsideIn(outcome),
    ...uncheckedIn(entries),
    ...idleRules.map((rule) => `The ignore entry ${rule} matched nothing.`),
    ...(entries.some((entry) => entry.type === 'report' && entry.kind === 'unhandled')
      ? ['A rejection went unhandled in this run.']
      : []),
    ...(fresh.length && !hasFailed ? [NOT_FAILED_YET] : []),
  ];
}

function verdictOf({ entries, findings, fresh, written }: Outcome): string {
  const processes = entries.filter((entry) => entry.type === 'began' && !entry.isWorker).length;
  const traced = plural(processes, 'traced process', 'traced processes');
  if (!processes) return `${traced}, so nothing was checked for floating promises`;
  const counted = findings.filter(({ setAsideBy }) => !setAsideBy).length;
  if (written) return `recorded ${plural(counted, 'floating promise')} from ${traced} in ${shorten(written)}`;
  const noun = `${findings.length > fresh.length ? 'new ' : ''}floating promise`;
  const files = plural(new Set(fresh.map(({ site }) => site.file)).size, 'file');
  if (fresh.length) return `${plural(fresh.length, noun)} in ${files}, from ${traced}`;
  return uncheckedIn(entries).length
    ? `found no ${noun} in what was checked, from ${traced}`
    : `no ${noun}s in ${traced}`;
}

function setAsideIn({ findings, fresh, written }: Outcome): string[] {
  const countOf = (by: Finding['setAsideBy']) => findings.filter(({ setAsideBy }) => setAsideBy === by).length;
  const counts = {
    'the baseline': written ? 0 : countOf(undefined) - fresh.length,
    comments: countOf('comment'),
    ignore: countOf('ignore'),
  };
  const parts = Object.entries(counts).flatMap(([by, count]) => (count ? `${count} by ${by}` : []));
  return parts.length ? [`Set aside: ${parts.join(', ')}.`] : [];
}

function uncheckedIn(entries: Entry[]): string[] {
  const ended = new Set(entries.flatMap((entry) => (entry.type === 'ended' ? entry.id : [])));
  const killed = entries.flatMap((entry) => (entry.type === 'began' && !ended.has(entry.id) ? entry : []));
  const workers = killed.filter(({ isWorker }) => isWorker).length;
  const cutShort = [
    ...(killed.length > workers ? [plural(killed.length - workers, 'process', 'processes')] : []),
    ...(workers ? [plural(workers, 'worker')] : []),
  ];
  const pages = entries.filter((entry) => entry.type === 'page');
  const checked = new Set(pages.filter(({ isChecked }) => isChecked).map(({ origin }) => origin));
  const origins = [...new Set(pages.map(({ origin }) => origin))].filter((origin) => !checked.has(origin));
  const unread = entries.filter(({ type }) => type === 'unread').length;
  return [
    ...(unread ? [`Not checked: ${plural(unread, 'promise')} that could not be analysed. --debug says why.`] : []),
    ...(cutShort.length ? [`Not checked: the last turn of ${cutShort.join(' and ')} that ended early.`] : []),
    ...origins.map(
      (origin) =>
        `Not checked: pages from ${origin}, which have no tags for this. Serve them with the Vite or webpack plugin.`,
    ),
  ];
}

function listOf(findings: Finding[]): string[] {
  const groups = [...groupsOf(findings, ({ key }) => subjectOfKey(key))].filter(
    ([, group]) => group.length > MOST_SHOWN_APART,
  );
  const grouped = new Set(groups.flatMap(([, group]) => group));
  const byFile = groupsOf(
    findings.filter((one) => !grouped.has(one)),
    ({ site }) => site.file,
  );
  const lines = [
    ...[...byFile].flatMap(([file, inFile]) => ['', `${shorten(file)} (${inFile.length})`, ...inFile.flatMap(linesOf)]),
    ...groups.flatMap(([subject, group]) => linesOfGroup(subject, group)),
  ];
  return lines.length ? [...lines, ''] : [];
}

function linesOf(finding: Finding): string[] {
  const { site, pattern, codeFrame } = finding;
  const heading = `${shorten(site.file)}:${site.line}:${site.column} ${pattern}`;
  return [
    '',
    `  ${heading}`,
    ...[...(codeFrame?.split('\n') ?? []), adviceWithNames(finding)].map((line) => `    ${line}`),
  ];
}

function linesOfGroup(subject: string, [first, ...others]: Finding[]): string[] {
  const byFile = [...groupsOf(others, ({ site }) => site.file)];
  const places = byFile.map(([file, inFile]) => `${shorten(file)}:${inFile.map(({ site }) => site.line).join(', ')};`);
  const rest =
    `The same at ${places.join(' ').slice(0, -1)}.`.match(new RegExp(`\\S.{0,${WIDTH}}(?= |$)|\\S+`, 'g')) ?? [];
  return ['', `${subject} (${others.length + 1})`, ...linesOf(first as Finding), ...rest.map((line) => `    ${line}`)];
}

function groupsOf(findings: Finding[], nameOf: (finding: Finding) => string): Map<string, Finding[]> {
  const groups = new Map<string, Finding[]>();
  for (const finding of findings) {
    const group = groups.get(nameOf(finding)) ?? [];
    groups.set(nameOf(finding), group);
    group.push(finding);
  }
  return groups;
}
