// `--floating`: gathers what every process, worker and page of a run found, and judges it once at the end.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { oneLine } from '../../../src/report/deliver/text';
import type { Options } from '../../../src/report/options';
import { orNothing } from '../../../src/runtime/attempt';
import { rootOf } from '../../platform/portable';
import type { Entry } from '../../tracer/deliver/run-file';
import { annotationOf } from './annotations';
import { beyondBaseline, DEFAULT_BASELINE, readBaseline, writeBaseline } from './baseline';
import { findingsIn } from './findings';
import { writeSarif } from './sarif';
import { summaryOf } from './summary';
import { updated } from './update';

/** The flags that only the CLI has. */
export interface GateFlags {
  baseline?: string;
  updateBaseline?: boolean;
  sarif?: string;
}

export interface Gate {
  file: string;
  /** Prints the summary. Gives false when anything new was reported, or nothing was traced. */
  finish(exitCode: number | null): boolean;
}

/** Throws, before the command runs, when the baseline cannot be read. */
export function openGate(flags: GateFlags, options: Options, version: string): Gate {
  const root = rootOf(process.cwd()) ?? process.cwd();
  const baselineFile = flags.baseline ? resolve(flags.baseline) : join(root, DEFAULT_BASELINE);
  const mustExist = !!flags.baseline && !flags.updateBaseline;
  readBaseline(baselineFile, mustExist);

  const folder = mkdtempSync(join(tmpdir(), 'trace-dangling-'));
  const file = join(folder, 'run.jsonl');
  const remove = () => rmSync(folder, { recursive: true, force: true });
  writeFileSync(file, '');
  process.on('exit', remove);

  function finish(exitCode: number | null): boolean {
    const lines = orNothing(() => readFileSync(file, 'utf8').split('\n')) ?? [];
    remove();
    // A process that was killed may have left half a line.
    const entries = lines.flatMap((line) => orNothing(() => JSON.parse(line) as Entry) ?? []);
    const { findings, matchedRules } = findingsIn(entries, root, options);
    const counted = findings.filter(({ setAsideBy }) => !setAsideBy);

    // It is read again, since another shard may have updated it meanwhile.
    let baseline = readBaseline(baselineFile, mustExist);
    if (flags.updateBaseline) writeBaseline(baselineFile, (baseline = updated(baseline, counted, root)));
    const fresh = beyondBaseline(counted, baseline);

    const idleRules = [options.ignore ?? []]
      .flat()
      .map(String)
      .filter((rule) => !matchedRules.has(rule));
    const written = flags.updateBaseline ? baselineFile : undefined;
    const summary = summaryOf({ entries, findings, fresh, idleRules, exitCode, written });
    console.error(summary.map((line) => oneLine(line).replaceAll('##[', '## [')).join('\n'));
    if (process.env.GITHUB_ACTIONS === 'true') for (const one of fresh) console.log(annotationOf(one, root));
    if (flags.sarif) writeSarif(resolve(flags.sarif), fresh, root, version);

    const isTraced = entries.some((entry) => entry.type === 'began');
    return !!flags.updateBaseline || (isTraced && !fresh.length && !entries.some(({ type }) => type === 'report'));
  }
  return { file, finish };
}
