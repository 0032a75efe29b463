// What the CLI prints at the end of a run. It says only what it knows, and names what was not checked.
import { NOT_FAILED_YET, oneLine } from '../../../src/report/deliver/text';
import type { Finding } from '../../../src/report/finding';
import { plural } from '../../platform/plural';
import { shorten } from '../../tracer/deliver/terminal';
import type { Comparison } from './baseline';
import type { Baseline } from './baseline-file';
import { noteOnMocks, type BlindSpot } from './blind-spots';
import { listOf } from './listing';
import type { Run } from '../run';

export interface Outcome {
  run: Run;
  findings: Finding[];
  comparison: Comparison;
  baseline: Baseline;
  blindSpots: BlindSpot[];
  /** Those of them that the baseline does not accept. */
  unseen: BlindSpot[];
  /** The entries of `ignore` that matched nothing. */
  idleRules: string[];
  exitCode: number | null;
  /** The baseline file, if this run wrote it. */
  written?: string;
}

const MOST_ENTRIES_SHOWN = 10;
const HOW_TO_ACCEPT = 'What is not checked fails --fail. To accept it, run this once with --update-baseline.';
const NOW_ACCEPTED = 'The baseline now accepts what is not checked.';
const UNHANDLED =
  "A rejection went unhandled in this run, and its report is above. No baseline covers that: fix it, or add --ignore '<its message>'.";

export function summaryOf(outcome: Outcome): string[] {
  const { run, findings, comparison, blindSpots, unseen, idleRules, exitCode, written } = outcome;
  const reports = run.entries.filter((entry) => entry.type === 'report');
  const lines = [
    ...listOf(comparison.fresh),
    `trace-dangling: ${verdictOf(outcome)}`,
    ...setAsideIn(outcome),
    ...staleEntriesIn(outcome),
    ...(written ? blindSpots : unseen).map(({ text }) => text),
    ...(written && blindSpots.length ? [NOW_ACCEPTED] : []),
    ...(unseen.length ? [HOW_TO_ACCEPT] : []),
    ...noteOnMocks(findings),
    ...idleRules.map((rule) => `The ignore entry ${rule} matched nothing.`),
    ...(reports.some(({ kind }) => kind === 'unhandled') ? [UNHANDLED] : []),
    ...(comparison.fresh.length && exitCode === 0 && !reports.length ? [NOT_FAILED_YET] : []),
  ];
  // A CI service would obey a file's name that looks like one of its commands.
  return lines.map((line) =>
    oneLine(line)
      .replaceAll('##[', '## [')
      .replace(/^\s*(?=::)/, '$&./'),
  );
}

/** Why the run cannot show that the project is clean. Gives nothing when it can. */
export function whyUnproven({ entries, files, loss }: Run): string | undefined {
  if (loss)
    return `findings were lost, because ${loss}. Free some space or set TMPDIR to another folder, and run again.`;
  if (files.size || entries.some((entry) => entry.type === 'page' && entry.isChecked)) return;
  const cause = 'The command may have taken its result from a cache, found no tests, or dropped NODE_OPTIONS.';
  return `nothing was checked for floating promises: 0 files of the project ran, in ${processesIn(entries)}. ${cause}`;
}

function verdictOf({ run, findings, comparison: { fresh }, blindSpots, written }: Outcome): string {
  const unproven = whyUnproven(run);
  if (unproven) return unproven;
  const hasPages = run.entries.some((entry) => entry.type === 'page' && entry.isChecked);
  const checked = `Checked ${plural(run.files.size, 'file')} of the project${hasPages ? ' and its pages' : ''}, in ${processesIn(run.entries)}.`;
  const counted = findings.filter(({ setAsideBy }) => !setAsideBy).length;
  if (written) return `recorded ${plural(counted, 'floating promise')} in ${shorten(written)}. ${checked}`;
  const known = findings.filter(({ setAsideBy }) => setAsideBy !== 'mock').length;
  const noun = `${known > fresh.length ? 'new ' : ''}floating promise`;
  const files = plural(new Set(fresh.map(({ site }) => site.file)).size, 'file');
  if (fresh.length) return `${plural(fresh.length, noun)} in ${files}. ${checked}`;
  return `no ${noun}s${blindSpots.length ? ' in what was checked' : ''}. ${checked}`;
}

function processesIn(entries: Run['entries']): string {
  const { length } = entries.filter((entry) => entry.type === 'began');
  return plural(length, 'traced process', 'traced processes');
}

function setAsideIn({ run, findings, comparison, blindSpots, unseen, written }: Outcome): string[] {
  const countOf = (by: Finding['setAsideBy']) => findings.filter(({ setAsideBy }) => setAsideBy === by).length;
  const counts = {
    'the baseline': written ? 0 : countOf(undefined) - comparison.fresh.length,
    comments: countOf('comment'),
    ignore: countOf('ignore'),
  };
  const parts = Object.entries(counts).flatMap(([by, count]) => (count ? `${count} by ${by}` : []));
  const rules = new Set(
    run.entries.flatMap((entry) => (entry.type === 'ignored' && entry.isRejection ? entry.rule : [])),
  );
  if (rules.size) parts.push(`each rejection that matches ${[...rules].join(' or ')}`);
  const accepted = written ? [] : blindSpots.filter((spot) => !unseen.includes(spot));
  if (accepted.length) parts.push(`what is not checked (${accepted.map(({ key }) => key).join(', ')})`);
  return parts.length ? [`Set aside: ${parts.join(', ')}.`] : [];
}

function staleEntriesIn({ comparison: { moved, mended }, baseline: { repeated } }: Outcome): string[] {
  const lines = [
    ...moved.map(([from, to]) => `Renamed or moved: ${from} is now ${to}`),
    ...mended.map((key) => `Mended: ${key}`),
    ...repeated.map((key) => `Listed twice, so the larger count is used: ${key}`),
  ];
  if (!lines.length) return [];
  const more = lines.length - MOST_ENTRIES_SHOWN;
  return [
    'The baseline is out of date, and could hide a new drop. Run this again with --update-baseline.',
    ...[...lines.slice(0, MOST_ENTRIES_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])].map((line) => `  ${line}`),
  ];
}
