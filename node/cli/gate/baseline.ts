// The baseline file: how many findings each key had when the team set them aside.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { printParseErrorCode, visit } from 'jsonc-parser';
import { refuse } from '../../../src/report/options';
import type { Finding } from '../../../src/report/finding';

export type Baseline = Map<string, number>;

export const DEFAULT_BASELINE = 'trace-dangling-baseline.json';

const VERSION = 1;
const MERGE_MARKER = /^(<{7}|={7}|>{7})/;

/** Throws an error that names the line, when the file is damaged. */
export function readBaseline(file: string, mustExist: boolean): Baseline {
  if (!existsSync(file))
    return mustExist ? refuse(`${file} does not exist. Make it with --update-baseline`) : new Map();
  const text = readFileSync(file, 'utf8').replace(/^\ufeff/, '');
  const lines = text.split('\n');
  const refuseAt = (index: number, problem: string) =>
    refuse(`${file}:${Math.max(0, index) + 1}: ${problem}. The file was left as it is`);

  const marker = lines.findIndex((line) => MERGE_MARKER.test(line));
  if (marker >= 0) refuseAt(marker, 'this is a merge marker. Keep the entries of both sides');
  const onError = (code: number, _: number, __: number, line: number) =>
    refuseAt(line, `this is not JSON (${printParseErrorCode(code)})`);
  visit(text, { onError }, { disallowComments: true });

  const { version, findings } = (JSON.parse(text) ?? {}) as { version?: unknown; findings?: unknown };
  const lineOf = (key: string) => lines.findIndex((line) => line.includes(JSON.stringify(key)));
  if (version !== VERSION)
    refuseAt(lineOf('version'), `"version" must be ${VERSION}. A later trace-dangling may have written it`);
  if (!findings || typeof findings !== 'object' || Array.isArray(findings))
    refuseAt(lineOf('findings'), '"findings" must be an object');
  const entries = Object.entries(findings as Record<string, number>);
  for (const [key, count] of entries) {
    if (!Number.isInteger(count) || count < 0) refuseAt(lineOf(key), 'a count must be a whole number');
  }
  return new Map(entries);
}

/** One sorted entry to a line, so that git can merge it. The rename is atomic. */
export function writeBaseline(file: string, baseline: Baseline): void {
  const findings = Object.fromEntries([...baseline].sort(([one], [other]) => (one < other ? -1 : 1)));
  const draft = `${file}.${process.pid}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(draft, `${JSON.stringify({ version: VERSION, findings }, null, 2)}\n`);
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

export function countByKey(findings: Finding[]): Baseline {
  const counts: Baseline = new Map();
  for (const { key } of findings) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

/** A key has no position. So when it has more findings than before, any may be the new one, and all are listed. */
export function beyondBaseline(findings: Finding[], baseline: Baseline): Finding[] {
  const counts = countByKey(findings);
  return findings.flatMap((finding) => {
    const [now = 0, before = 0] = [counts.get(finding.key), baseline.get(finding.key)];
    const remark = before ? ` The baseline allows ${before} of the ${now} such findings in this function.` : '';
    return now > before ? { ...finding, advice: finding.advice + remark } : [];
  });
}
