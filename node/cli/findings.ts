// For `--floating`: merges the findings of every process and worker, and prints them once at the end.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NOT_FAILED_YET, oneLine } from '../../src/report/deliver/text';
import { orNothing } from '../../src/runtime/attempt';
import type { Frame } from '../../src/source/frames';
import type { Entry, Finding } from '../tracer/deliver/run-file';
import { shorten } from '../tracer/deliver/terminal';
import { analyseRecorded } from './recorded';
import { plural } from '../platform/plural';

export interface Gate {
  file: string;
  /** Prints the findings. Gives false when anything was reported, or nothing was traced. */
  finish(): boolean;
}

type Located = Finding & { site: Frame };

export function openGate(): Gate {
  const folder = mkdtempSync(join(tmpdir(), 'trace-dangling-'));
  const file = join(folder, 'run.jsonl');
  writeFileSync(file, '');
  process.on('exit', remove);

  function remove(): void {
    rmSync(folder, { recursive: true, force: true });
  }

  return {
    file,
    finish() {
      const lines = orNothing(() => readFileSync(file, 'utf8').split('\n')) ?? [];
      remove();
      // A process that was killed may have left half a line.
      const entries = lines.flatMap((line) => orNothing(() => JSON.parse(line) as Entry) ?? []);
      const processes = entries.filter(({ type }) => type === 'process').length;
      const findings = findingsIn(entries);
      console.error(summaryOf(findings, processes).map(oneLine).join('\n'));
      return processes > 0 && !findings.length && !entries.some(({ type }) => type === 'report');
    },
  };
}

/** One for each site, in the order of the files and their lines. */
function findingsIn(entries: Entry[]): Located[] {
  const all = [...entries.filter((entry) => entry.type === 'finding'), ...analyseRecorded(entries)] as Located[];
  const bySite = new Map(all.map((one) => [`${one.site.file}:${one.site.line}:${one.site.column}`, one]));
  return [...bySite.values()].sort(
    ({ site: a }, { site: b }) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
  );
}

function summaryOf(findings: Located[], processes: number): string[] {
  const traced = plural(processes, 'traced process', 'traced processes');
  if (!findings.length) {
    const verdict = processes
      ? `no floating promises in ${traced}.`
      : `${traced}, so nothing was checked for floating promises.`;
    return [`trace-dangling: ${verdict}`];
  }
  const files = [...new Set(findings.map(({ site }) => site.file))];
  const sections = files.flatMap((file) => {
    const inFile = findings.filter(({ site }) => site.file === file);
    return ['', `${shorten(file)} (${inFile.length})`, ...inFile.flatMap(linesOf)];
  });
  const count = `${plural(findings.length, 'floating promise')} in ${plural(files.length, 'file')}, from ${traced}`;
  return [...sections, '', `trace-dangling: ${count}.`, NOT_FAILED_YET];
}

function linesOf({ site, pattern, codeFrame, advice }: Located): string[] {
  const heading = `${shorten(site.file)}:${site.line}:${site.column} ${pattern}`;
  return ['', `  ${heading}`, ...[...(codeFrame?.split('\n') ?? []), advice].map((line) => `    ${line}`)];
}
