// For `pending`: finds the promises that the application is still waiting for when nothing is left to run.
import type { RawFrame } from '../../../src/source/stack';
import type { Report } from '../../../src/report/report';
import { captureWith, readStack, sitesOf } from '../capture/stacks';
import { MOST_WAITS, OWN_FRAMES, type Wait, type Waits } from '../capture/waits';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';

export function reportHangs({ unsettled, overflowed }: Waits): void {
  if (!ranDry()) return;
  for (const hang of findHangs(unsettled)) reporter.deliver(hang);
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

function findHangs(unsettled: Set<Wait>): Report[] {
  const waiters = new Map<Wait, Wait[]>();
  const blocked = new Set<Wait | undefined>();
  for (const wait of unsettled) {
    if (!wait.parent || wait.parent.resolved) continue;
    if (!waiters.get(wait.parent)?.push(wait)) waiters.set(wait.parent, [wait]);
    blocked.add(wait).add(wait.owner);
  }
  return [...unsettled]
    .filter((wait) => !blocked.has(wait) && (wait.role === 'source' || wait.role === 'then'))
    .flatMap((root) => {
      const stuck = stuckBehind(root, waiters).filter(({ role }) => role !== 'catch');
      return (stuck.length > 0 && analysis().explainHang(framesOf(root), stuck.map(framesOf))) || [];
    });
}

/** The waiters that still matter: not those that lead only into a race that is over. */
function stuckBehind(root: Wait, waiters: Map<Wait, Wait[]>): Wait[] {
  const reached = new Set(waiters.get(root));
  const feeders = new Map<Wait, Wait[]>();
  const live = new Set<Wait>();
  for (const wait of reached) {
    const onward = [
      ...(waiters.get(wait) ?? []),
      ...((wait.owner && !wait.owner.resolved && waiters.get(wait.owner)) || []),
    ];
    // `main().catch(…)` waits for nothing itself, and abandons nothing either.
    if (
      wait.role !== 'catch' &&
      !wait.owner?.resolved &&
      onward.every((next) => next.role === 'catch' && !waiters.has(next))
    )
      live.add(wait);
    for (const next of onward) {
      reached.add(next);
      if (!feeders.get(next)?.push(wait)) feeders.set(next, [wait]);
    }
  }
  for (const wait of live) for (const feeder of feeders.get(wait) ?? []) live.add(feeder);
  return [...reached].filter((wait) => live.has(wait));
}

function framesOf({ stack }: Wait): RawFrame[] {
  return readStack(stack).slice(OWN_FRAMES);
}
