// For `pending`: finds the promises that the application is still waiting for when nothing is left to run.
import { assemble } from '../../src/explain/explain';
import { NO_SITE, verdictAt } from '../../src/explain/site';
import { framesOf, isSamePosition, isWritten, placesOf, type Place } from '../../src/locate/place';
import type { Frame, Report } from '../../src/report';
import { captureWith, readStack, sitesOf } from '../capture/stacks';
import { OWN_FRAMES, type Wait } from '../capture/waits';
import { host } from '../locate/host';

const MOST_LISTED = 20;
const ADVICE = 'Something waits for this promise, and nothing is left to settle it. Call resolve() or reject() on every path.';

/** Whether the 'exit' event that is being emitted comes from an empty event loop, not process.exit() or a crash. */
export function ranDry(): boolean {
  return !sitesOf(captureWith(50)).some((site) => /^node:internal\/process\/(per_thread|execution)$/.test(site.getFileName() ?? ''));
}

export function findHangs(unsettled: Set<Wait>): Report[] {
  const waiters = new Map<Wait, Wait[]>();
  const blocked = new Set<Wait | undefined>();
  for (const wait of unsettled) {
    if (!wait.parent || wait.parent.resolved) continue;
    if (!waiters.get(wait.parent)?.push(wait)) waiters.set(wait.parent, [wait]);
    blocked.add(wait).add(wait.owner);
  }
  return [...unsettled]
    .filter((wait) => !blocked.has(wait) && (wait.role === 'source' || wait.role === 'then'))
    .flatMap((root) => reportOn(root, stuckBehind(root, waiters)) ?? []);
}

/** The waiters that still matter: not those that lead only into a race that is over. */
function stuckBehind(root: Wait, waiters: Map<Wait, Wait[]>): Wait[] {
  const reached = new Set(waiters.get(root));
  const feeders = new Map<Wait, Wait[]>();
  const live = new Set<Wait>();
  for (const wait of reached) {
    const onward = [...(waiters.get(wait) ?? []), ...((wait.owner && !wait.owner.resolved && waiters.get(wait.owner)) || [])];
    // `main().catch(…)` waits for nothing itself, and abandons nothing either.
    if (wait.role !== 'catch' && !wait.owner?.resolved && onward.every((next) => next.role === 'catch' && !waiters.has(next))) live.add(wait);
    for (const next of onward) {
      reached.add(next);
      if (!feeders.get(next)?.push(wait)) feeders.set(next, [wait]);
    }
  }
  for (const wait of live) for (const feeder of feeders.get(wait) ?? []) live.add(feeder);
  return [...reached].filter((wait) => live.has(wait));
}

function reportOn(root: Wait, stuck: Wait[]): Report | undefined {
  const waiting: Frame[] = [];
  for (const wait of stuck) {
    const place = wait.role === 'catch' ? undefined : placesOfWait(wait).find(({ raw }) => raw.file);
    if (place && isWritten(place) && !place.raw.isAsync && !waiting.some((frame) => isSamePosition(frame, place.frame))) waiting.push(place.frame);
    if (waiting.length > MOST_LISTED) break;
  }
  if (!waiting.length) return;
  const places = placesOfWait(root);
  const called = places.filter(({ raw }) => !raw.isAsync);
  const place = called.find(({ owner }) => owner === 'package' || owner === 'app');
  const verdict = { ...(place ? verdictAt(place, places, host) : NO_SITE), advice: ADVICE };
  const notes = waiting.length > MOST_LISTED ? [`Only the first ${MOST_LISTED} waiting lines are listed.`] : [];
  return {
    ...assemble('never-settled', { reason: undefined, notes }, verdict, framesOf(places), host),
    description: 'The program ended while it was waiting for a promise.',
    waiting: waiting.slice(0, MOST_LISTED),
  };
}

function placesOfWait({ stack }: Wait): Place[] {
  return placesOf(readStack(stack).slice(OWN_FRAMES), host);
}
