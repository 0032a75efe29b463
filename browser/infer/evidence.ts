// What is known at the moment of a rejection.
import { takeSightings, type Sighting } from '../tracer/capture/sightings';
import { HAS_WRAPPERS } from './runs';
import { waitsIn, type Wait } from './waits';

export interface Evidence {
  sightings: Sighting[];
  /** For each async function, the number of a sighting. All calls that began before that sighting have ended. */
  ended: ReadonlyMap<string, number>;
}

/** A call that has just failed has ended too, but its event is yet to come. We wait this long before we rule it out. */
const EVENT_DELAY_MS = 4;
const MOST_FUNCTIONS = 5000;

const { setTimeout, clearTimeout } = globalThis;

let ended = new Map<string, number>();
let timer: number | undefined;

export function takeEvidence(): Evidence {
  return { sightings: takeSightings(), ended };
}

/** Notes the calls that are over, so that they are no suspects for a later rejection. */
export function noteEndedCalls(): void {
  // The check runs in a task of its own, when none of our `await`s is pending. It reads the whole log, so a storm gets only one.
  clearTimeout(timer);
  timer = setTimeout(() => void check().catch(() => {}));
}

async function check(): Promise<void> {
  const sightings = takeSightings();
  const waits = await waitsIn(sightings.filter(({ kind }) => kind === 'read'));
  const pending = waits.filter(({ outcome }) => outcome === 'pending');
  // In WebKit, any function may be behind an `await` with no stack.
  if (HAS_WRAPPERS && pending.some(({ run }) => !run)) return;
  const over = endedUpTo(waits, sightings.at(-1)?.order ?? 0);
  setTimeout(() => {
    const oldestFirst = [...ended, ...over];
    ended = new Map(oldestFirst.slice(-MOST_FUNCTIONS));
  }, EVENT_DELAY_MS);
}

/** For each function, the last sighting before its oldest call that is still paused. `waits` has the oldest first. */
function endedUpTo(waits: Wait[], now: number): Map<string, number> {
  const over = new Map<string, number>();
  for (const { run } of waits) if (run) over.set(run.fn.key, now);
  for (const { run, outcome, sighting } of waits) {
    if (!run || outcome !== 'pending') continue;
    const { key } = run.fn;
    // A stack with no callers may be of a resumed call. We cannot tell which one, so no call is ruled out.
    if (!run.callers.length) over.delete(key);
    else if (over.get(key) === now) over.set(key, sighting.order - 1);
  }
  return over;
}
