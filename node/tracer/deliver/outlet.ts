import { types } from 'node:util';
import { createReporter } from '../../../src/report/deliver/reporter';
import { isFinding, type Finding } from '../../../src/report/finding';
import type { Options } from '../../../src/report/options';
import { explainsOnly, type Logger, type Report } from '../../../src/report/report';
import { stateOf } from '../observe/state';
import { reportForProgram } from '../../platform/program';
import { printLine } from '../../platform/stderr';
import { hold } from './hold';
import { appendReport } from './json-file';
import { style } from './terminal';
import { IS_UNDER_GATE, tellCli, tellCliOnce, tellFinding } from './run-file';

/** Async logger calls that are remembered until they finish. */
const MOST_UNFINISHED = 100;

let logger = hold<Logger | undefined>(undefined);
let ignore = [] as (() => Options['ignore'])[];
let hasIgnoreInCode = false;
let json: string | undefined;
let isFailing = false;
/** The kinds of report and the findings that have been passed on. */
const told = new Set<string>();
const delivered = new Set<string>();
/** The findings that the CLI will print. */
const collected = new WeakSet<Report>();
const unfinished = new Map<Promise<unknown>, () => void>();

export const reporter = createReporter({
  print: printLine,
  style,
  logger: () => logger(),
  copyForProgram: reportForProgram,
  ignore: () => ignore.flatMap((rule) => rule() ?? []),
  isCollected: (report) => collected.has(report),
  noteIgnored(report, rule) {
    if (isFinding(report)) tellFinding({ ...report, setAsideBy: 'ignore' });
    tellCliOnce({ type: 'ignored', rule: String(rule), isRejection: report.kind === 'unhandled' });
  },
  record(report) {
    const { kind } = report;
    // The CLI writes a finding down and sets the exit code itself, so that a test runner's own verdict stays.
    if (isFinding(report) && tellFinding(report, json)) return void collected.add(report);
    if (kind !== 'handled-late' && !explainsOnly(kind) && !told.has(kind)) {
      told.add(kind);
      // A parent may ignore this process's exit code, as Mocha does a worker's. So the CLI is told too.
      const isHeard = tellCli({ type: 'report', kind });
      isFailing ||= !(isHeard && IS_UNDER_GATE);
    }
    if (kind === 'handled-late' || explainsOnly(kind)) tellCliOnce({ type: 'explained' });
    if (json) appendReport(json, report);
  },
  awaiting(result, fallBack) {
    if (!types.isPromise(result) || unfinished.size >= MOST_UNFINISHED) return;
    const forget = () => unfinished.delete(result);
    unfinished.set(result, fallBack);
    result.then(forget, forget);
  },
});

/** Each site is reported once. */
export function deliverFinding(finding: Finding): void {
  const id = `${finding.fingerprint} ${finding.setAsideBy}`;
  if (delivered.has(id)) return;
  delivered.add(id);
  if (finding.setAsideBy) tellFinding(finding);
  else reporter.deliver(finding);
}

export function useLogger(chosen?: Logger): void {
  logger = hold(chosen);
}

export function hasLogger(): boolean {
  return !!logger();
}

/** A logger, a file and the rules of `ignore` each get every report whole. */
export function onlyCountsRepeats(): boolean {
  return !hasLogger() && !json && !ignore.length;
}

/** Whether `fail` must make this process exit 1. */
export function hasFindings(): boolean {
  return isFailing;
}

/** The CLI knows the variables and flags, and cannot call a logger or follow rules that were given in code. */
export function mayLeaveToCli(): boolean {
  return IS_UNDER_GATE && !hasLogger() && !hasIgnoreInCode;
}

export function jsonFile(): string | undefined {
  return json;
}

export function useIgnore(rules: Options['ignore'] = [], isFromCode = false): void {
  hasIgnoreInCode = isFromCode;
  ignore = [rules].flat().map(hold);
}

export function useJson(file?: string): void {
  json = file;
}

/** The process is ending. An async logger that has not finished never will. */
export function printUnfinished(): void {
  for (const [result, fallBack] of unfinished) if (stateOf(result) !== 'fulfilled') fallBack();
  unfinished.clear();
}
