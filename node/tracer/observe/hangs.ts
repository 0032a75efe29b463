// For `pending`: finds the promises that the application is still waiting for when nothing is left to run.
import type { Report } from '../../../src/report/report';
import { captureWith, sitesOf } from '../capture/stacks';
import { MOST_WAITS, type Wait, type Waits } from '../capture/waits';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';
import { namesOf } from '../tests/names';
import { graphOf, type Graph } from '../waits/graph';
import { readWait } from '../waits/reading';

export function reportHangs({ pending, overflowed }: Waits): void {
  if (!ranDry()) return;
  for (const hang of findHangs(graphOf(pending))) reporter.deliver(hang);
  if (overflowed)
    reporter.warn(
      `trace-dangling: over ${MOST_WAITS} promises were pending at once, so pending may have missed a hang.`,
    );
}

/** Whether the 'exit' event that is being emitted comes from an empty event loop, not process.exit() or a crash. */
export function ranDry(): boolean {
  return !sitesOf(captureWith(50)).some((site) =>
    /^node:internal\/process\/(per_thread|execution)$/.test(site.getFileName() ?? ''),
  );
}

function findHangs(graph: Graph): Report[] {
  const framesOf = (wait: Wait) => readWait(wait).frames;
  return graph.waits
    .filter((wait) => !graph.below(wait).length && /^(source|then)$/.test(readWait(wait).role))
    .flatMap((root) => {
      const stuck = stuckBehind(root, graph).filter((wait) => !isCatch(wait));
      const report = stuck.length > 0 && analysis().explainHang(framesOf(root), stuck.map(framesOf));
      return report ? { ...report, ...namesOf(root.scope) } : [];
    });
}

/** The waiters that still matter: not those that lead only into a race that is over. */
function stuckBehind(root: Wait, { waitersOf, ownerOf, isLoser }: Graph): Wait[] {
  const reached = new Set(waitersOf(root));
  const feeders = new Map<Wait, Wait[]>();
  const live = new Set<Wait>();
  for (const wait of reached) {
    const owner = ownerOf(wait);
    const onward = [...waitersOf(wait), ...(owner ? waitersOf(owner) : [])];
    // `main().catch(…)` waits for nothing itself, and abandons nothing either.
    const isLast = onward.every((next) => isCatch(next) && !waitersOf(next).length);
    if (isLast && !isCatch(wait) && !isLoser(wait)) live.add(wait);
    for (const next of onward) {
      reached.add(next);
      if (!feeders.get(next)?.push(wait)) feeders.set(next, [wait]);
    }
  }
  for (const wait of live) for (const feeder of feeders.get(wait) ?? []) live.add(feeder);
  return [...reached].filter((wait) => live.has(wait));
}

function isCatch(wait: Wait): boolean {
  return readWait(wait).role === 'catch';
}
