// What is known at the moment of a rejection.
import { takeSightings, type Sighting } from '../capture/sightings';
import { waitsIn } from './waits';

export interface Evidence {
  sightings: Sighting[];
  /** For an async function: the sighting up to which all of its calls are known to have ended. */
  ended: ReadonlyMap<string, number>;
}

/** A function that has just failed is over too, but its event is yet to come. */
const EVENT_DELAY_MS = 50;
const MOST_FUNCTIONS = 5000;

const { setTimeout } = globalThis;

let ended = new Map<string, number>();
let isChecking = false;

export function takeEvidence(): Evidence {
  return { sightings: takeSightings(), ended };
}

/** Notes the functions that wait for nothing, so that their calls so far are no suspects for a later rejection. */
export async function noteEndedCalls(): Promise<void> {
  if (isChecking) return;
  isChecking = true;
  setTimeout(() => (isChecking = false), EVENT_DELAY_MS);
  const sightings = takeSightings();
  const waits = await waitsIn(sightings.filter(({ kind }) => kind === 'read'));
  const pending = waits.filter(({ outcome }) => outcome === 'pending');
  // Any function may be behind an `await` with no stack.
  if (pending.some(({ run }) => !run)) return;
  const running = new Set(pending.map(({ run }) => run?.fn.key));
  const now = sightings.at(-1)?.order ?? 0;
  const idle = waits.flatMap(({ run }) => (run && !running.has(run.fn.key) ? [[run.fn.key, now] as const] : []));
  setTimeout(() => (ended = new Map([...ended, ...idle].slice(-MOST_FUNCTIONS))), EVENT_DELAY_MS);
}
