import { trailOf } from '../analysis/trail';
import { attempt } from '../runtime/attempt';
import { distinctFrames } from '../source/frames';
import type { Host } from '../source/host';
import { framesOf, isAppCode, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { assemble, type Verdict } from './assemble';
import type { Report } from './report';
import { verdictAt } from './site';
import { callersIn, foreignMakerOf, MOST_LISTED, waitingPlaceIn, type Foreign } from './unsettled';

const OWN_ADVICE =
  'Something waits for this promise, and nothing is left to settle it. Call resolve() or reject() on every path.';

/** Gets the stack that made the promise, and that of each `await` or `then` behind it. Gives nothing when none is the application's. */
export function explainHang(made: RawFrame[], waiters: RawFrame[][], host: Host): Report | undefined {
  const places = callersIn(made, host);
  const waiting = waitingPlaces(waiters, host);
  const { carriers = [], last } = attempt(() => trailOf(places)) ?? {};
  const maker = places.find(({ raw, owner }) => raw.file && owner !== 'tool');
  const call = [...carriers, last].find((step) => step && isAppCode(step.place));
  // A package may be the only one to wait, for a promise that the application returned to it.
  const isReturned =
    maker?.owner === 'package' && call?.fate?.outcome === 'returned' && last?.place.owner === 'package';
  const site = call?.place ?? waiting[0];
  if (!site || (!waiting.length && !isReturned)) return;

  const foreign = foreignMakerOf(places, site, call);
  const advice = foreign ? adviceOnForeign(foreign) : OWN_ADVICE;
  const verdict: Verdict = { ...verdictAt(site, undefined, host), ...foreign?.verdict, advice };
  const frames = distinctFrames((waiting.length ? waiting : [site]).map(({ frame }) => frame));
  const notes = frames.length > MOST_LISTED ? [`Only the first ${MOST_LISTED} waiting lines are listed.`] : [];
  const parts = { reason: undefined, verdict, made: framesOf(placesOf(made, host)), thrown: [], notes };
  return {
    ...assemble({ ...parts, kind: 'never-settled' }, host.portableName),
    description: 'The program ended while it was waiting for a promise.',
    waiting: frames.slice(0, MOST_LISTED),
  };
}

function waitingPlaces(waiters: RawFrame[][], host: Host): Place[] {
  const found = new Map<string, Place>();
  for (const stack of waiters) {
    const place = waitingPlaceIn(stack, host);
    if (place) found.set(JSON.stringify(place.frame), place);
    if (found.size > MOST_LISTED) break;
  }
  return [...found.values()];
}

function adviceOnForeign({ subject, inPackage }: Foreign): string {
  const need = inPackage ? 'a free slot, a callback or an event' : 'an event or the end of a stream';
  return `This waits for ${subject}, and nothing is left running that could finish it. Check that what it needs, such as ${need}, can still come.`;
}
