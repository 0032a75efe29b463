// What is known at the moment of a rejection.
import { takeSightings, type Sighting } from '../capture/sightings';
import { HAS_WRAPPERS } from './runs';
import { waitsIn } from './waits';

export interface Evidence {
  sightings: Sighting[];
  /** For an async function: the sighting up to which all of its calls are known to have ended. */
  ended: ReadonlyMap<string, number>;
}

/** A function that has just failed is over too, but its event is yet to come. */
const EVENT_DELAY_MS = 4;
const MOST_FUNCTIONS = 5000;

const { setTimeout, clearTimeout } = globalThis;

let ended = new Map<string, number>();
let timer: number | undefined;

export function takeEvidence(): Evidence {
  return { sightings: takeSightings(), ended };
}

/** Notes the functions that wait for nothing, so that their calls so far are no suspects for a later rejection. */
export function noteEndedCalls(): void {
  // In a task of its own, when none of our own `await`s is pending. It reads the whole log, so a storm gets one.
  clearTimeout(timer);
  timer = setTimeout(() => void check().catch(() => {}));
}

async function check(): Promise<void> {
  const sightings = takeSightings();
  const waits = await waitsIn(sightings.filter(({ kind }) => kind === 'read'));
  const pending = waits.filter(({ outcome }) => outcome === 'pending');
  // In WebKit, any function may be behind an `await` with no stack.
  if (HAS_WRAPPERS && pending.some(({ run }) => !run)) return;
  const running = new Set(pending.map(({ run }) => run?.fn.key));
  const now = sightings.at(-1)?.order ?? 0;
  const idle = waits.flatMap(({ run }) => (run && !running.has(run.fn.key) ? [[run.fn.key, now] as const] : []));
  setTimeout(() => (ended = new Map([...ended, ...idle].slice(-MOST_FUNCTIONS))), EVENT_DELAY_MS);
}
