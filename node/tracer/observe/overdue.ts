// For `pendingAfter`: reports the waits that have lasted too long, while the process runs on.
import { attempt } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { ownerOf } from '../../../src/source/owner';
import { clearTimeout, setTimeout } from '../../platform/clock';
import { capturing } from '../capture/hooks';
import type { Wait } from '../capture/waits';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';
import { namesOf } from '../tests/names';
import { chainsFrom, graphOf, topsOf } from '../waits/graph';
import { trackWaits } from '../waits/tracking';

/** A wait has no clock of its own. Its age is known to within this share of the limit. */
const CHECKS_PER_LIMIT = 4;
const SHORTEST_GAP_MS = 10;
const LONGEST_GAP_MS = 5000;

const { uptime } = process;

export function watchOverdue(limitInSeconds: () => number): Undo {
  /** How many waits had been made by each recent check. */
  const marks: { time: number; count: number }[] = [];
  const reportedLines = new Set<string>();
  let checked = 0;
  let timer: NodeJS.Timeout;

  function schedule(): void {
    const gap = (limitInSeconds() * 1000) / CHECKS_PER_LIMIT;
    timer = setTimeout(tick, Math.min(Math.max(gap, SHORTEST_GAP_MS), LONGEST_GAP_MS)).unref();
  }

  function tick(): void {
    attempt(check);
    schedule();
  }

  function check(): void {
    const { waits } = capturing;
    if (!waits) return;
    const time = uptime();
    marks.push({ time, count: waits.count });
    const due = marks.splice(0, marks.findLastIndex((mark) => time - mark.time >= limitInSeconds()) + 1);
    const oldBefore = due.at(-1)?.count ?? checked;
    const hasNewlyOld = [...waits.pending].some(({ id }) => id >= checked && id < oldBefore);
    checked = oldBefore;
    if (hasNewlyOld) reportOlder([...waits.pending], ({ id }) => id < oldBefore);
  }

  function reportOlder(pending: Wait[], isOld: (wait: Wait) => boolean): void {
    const graph = graphOf(pending);
    for (const top of topsOf(graph).filter(isOld)) {
      for (const chain of chainsFrom(graph, [top], isOld)) {
        // Most chains are a package's own, or repeat one that was judged, and need no source to be read.
        const frames = chain.links.flatMap(
          ({ stack }) => stack.find(({ file }) => file && ownerOf(file) === 'app') ?? [],
        );
        if (chain.links.length < 2 || !isNew(frames.map(({ file, line }) => `made ${file}:${line}`))) continue;
        const report = analysis().explainOverdue(chain, limitInSeconds());
        if (!report?.waiting || !isNew(report.waiting.map(({ file, line }) => `waits ${file}:${line}`))) continue;
        reporter.deliver({ ...report, ...namesOf(top.scope) });
      }
    }
  }

  /** Whether any of these lines has not been seen before. */
  function isNew(lines: string[]): boolean {
    const known = reportedLines.size;
    for (const line of lines) reportedLines.add(line);
    return reportedLines.size > known;
  }

  schedule();
  return undoAll([trackWaits(), () => clearTimeout(timer)]);
}
