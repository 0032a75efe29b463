// `--floating`: gathers what every process, worker and page of a run found, and judges it once at the end.
import { dirname, join, resolve } from 'node:path';
import type { Finding } from '../../../src/report/finding';
import type { Options } from '../../../src/report/options';
import { rootOf } from '../../platform/portable';
import type { End } from '../foreground';
import { printAll } from '../output';
import type { Run } from '../run';
import { annotationOf } from './annotations';
import { compare, updated, type Roots } from './baseline';
import { DEFAULT_BASELINE, readBaseline, textOfBaseline } from './baseline-file';
import { blindSpotsOf, type BlindSpot } from './blind-spots';
import { findingsIn } from './findings';
import { isInside, projectRoot, projectsIn, rootOfBaseline } from './project';
import { rewrite } from './rewrite';
import { writeSarif } from './sarif';
import { summaryOf, whyUnproven } from './summary';

/** The flags that only the CLI has. */
export interface GateFlags {
  baseline?: string;
  updateBaseline?: boolean;
  sarif?: string;
}

export interface Gate {
  /** What the command's environment needs. */
  variables: Record<string, string>;
  /** Prints the summary. Gives false when anything new was reported or went unseen. */
  finish(run: Run, end: End): boolean;
}

/** A task that Turborepo or Nx takes from its cache runs no code. Nx's daemon would stay traced after the run. */
const FOR_TASK_RUNNERS = { TURBO_FORCE: 'true', NX_SKIP_NX_CACHE: 'true', NX_DAEMON: 'false' };

const NOT_UPDATED = 'trace-dangling: the run was interrupted, so the baseline was left as it is.';

/** Throws, before the command runs, when the baseline cannot be read. */
export function openGate(flags: GateFlags, options: Options, version: string): Gate {
  const baselineFile = flags.baseline ? resolve(flags.baseline) : join(projectRoot(), DEFAULT_BASELINE);
  // It is read again at the end, since another shard may have updated it meanwhile.
  const read = () => readBaseline(baselineFile, !!flags.baseline && !flags.updateBaseline);
  read();

  function update(findings: Finding[], blindSpots: BlindSpot[], roots: Roots): void {
    // The first pass parses the sources, so that the lock is held only for a moment.
    updated(read(), findings, roots);
    rewrite(baselineFile, () => {
      const next = updated(read(), findings, roots);
      return textOfBaseline({ ...next, unchecked: [...next.unchecked, ...blindSpots.map(({ key }) => key)] });
    });
  }

  function finish(run: Run, { code: exitCode, isInterrupted }: End): boolean {
    const { findings, idleRules } = findingsIn(run.entries, options);
    const counted = findings.filter(({ setAsideBy }) => !setAsideBy);
    const roots = rootsOf(baselineFile, run);
    const unproven = whyUnproven(run);
    const blindSpots = blindSpotsOf(run);
    const written = flags.updateBaseline && !isInterrupted ? baselineFile : undefined;
    if (written) update(counted, blindSpots, roots);
    const baseline = read();
    const comparison = compare(counted, baseline, roots);
    const { fresh } = comparison;
    const unseen = blindSpots.filter(({ key }) => !baseline.unchecked.includes(key));
    const doubts = [...(unproven ? [unproven] : []), ...unseen.map(({ text }) => text)];

    printAll(
      'stderr',
      summaryOf({ run, findings, comparison, baseline, blindSpots, unseen, idleRules, exitCode, written }),
    );
    if (flags.updateBaseline && !written) printAll('stderr', [NOT_UPDATED]);
    // The program's last line may have no end, and a command counts only at the start of one.
    if (process.env.GITHUB_ACTIONS === 'true' && fresh.length) printAll('stdout', ['', ...fresh.map(annotationOf)]);
    if (flags.sarif) writeSarif(resolve(flags.sarif), { findings: fresh, doubts, root: roots.root, version });
    return !doubts.length && !fresh.length && !run.entries.some(({ type }) => type === 'report');
  }
  return { variables: FOR_TASK_RUNNERS, finish };
}

function rootsOf(baselineFile: string, { files }: Run): Roots {
  const root = rootOfBaseline(baselineFile);
  const thatRan = [...files].flatMap((file) => rootOf(dirname(file)) ?? []).filter((one) => isInside(one, root));
  return { root, projects: [...new Set([...projectsIn(root), ...thatRan])] };
}
