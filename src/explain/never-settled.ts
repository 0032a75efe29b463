import { framesOf, isSamePosition, isWritten, placesOf, type Host } from '../locate/place';
import type { RawFrame } from '../locate/stack';
import type { Frame, Report } from '../report';
import { assemble } from './explain';
import { NO_SITE, verdictAt } from './site';

const MOST_LISTED = 20;
const ADVICE =
  'Something waits for this promise, and nothing is left to settle it. Call resolve() or reject() on every path.';

/** Gets the stack that made the promise, and that of each `await` or `then` behind it. Nothing when none is the application's. */
export function explainHang(made: RawFrame[], waiters: RawFrame[][], host: Host): Report | undefined {
  const waiting: Frame[] = [];
  for (const stack of waiters) {
    const place = placesOf(stack, host).find(({ raw }) => raw.file);
    if (place && isWritten(place) && !place.raw.isAsync && !waiting.some((frame) => isSamePosition(frame, place.frame)))
      waiting.push(place.frame);
    if (waiting.length > MOST_LISTED) break;
  }
  if (!waiting.length) return;
  const places = placesOf(made, host);
  const place = places.find(({ raw, owner }) => !raw.isAsync && (owner === 'package' || owner === 'app'));
  const verdict = { ...(place ? verdictAt(place, places, host) : NO_SITE), advice: ADVICE };
  const notes = waiting.length > MOST_LISTED ? [`Only the first ${MOST_LISTED} waiting lines are listed.`] : [];
  return {
    ...assemble('never-settled', { reason: undefined, notes }, verdict, framesOf(places), host),
    description: 'The program ended while it was waiting for a promise.',
    waiting: waiting.slice(0, MOST_LISTED),
  };
}
