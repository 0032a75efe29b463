import { attempt } from '../runtime/attempt';
import { distinctFrames } from '../source/frames';
import type { Host } from '../source/host';
import { framesOf, isAppCode, packageAt, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { calleeName, calleeOf } from '../syntax/calls';
import { nameTokenOf } from '../syntax/names';
import { trailOf, type Step } from '../analysis/trail';
import { originalName } from '../source/original';
import type { Report } from './report';
import { assemble, type Verdict } from './assemble';
import { verdictAt } from './site';

const MOST_LISTED = 20;
const OWN_ADVICE =
  'Something waits for this promise, and nothing is left to settle it. Call resolve() or reject() on every path.';

/** Gets the stack that made the promise, and that of each `await` or `then` behind it. Gives nothing when none is the application's. */
export function explainHang(made: RawFrame[], waiters: RawFrame[][], host: Host): Report | undefined {
  const places = placesOf(made, host).filter(({ raw }) => !raw.isAsync);
  const waiting = waitingPlaces(waiters, host);
  const { carriers = [], last } = attempt(() => trailOf(places)) ?? {};
  const maker = places.find(({ raw, owner }) => raw.file && owner !== 'tool');
  const call = [...carriers, last].find((step) => step && isAppCode(step.place));
  // A package may be the only one to wait, for a promise that the application returned to it.
  const isReturned =
    maker?.owner === 'package' && call?.fate?.outcome === 'returned' && last?.place.owner === 'package';
  const site = call?.place ?? waiting[0];
  if (!site || (!waiting.length && !isReturned)) return;

  const verdict: Verdict = { ...verdictAt(site, undefined, host), advice: OWN_ADVICE };
  if (maker && !isAppCode(maker))
    Object.assign(verdict, foreignVerdict(maker, places, call ?? callOnLine(site, places)));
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
    const place = placesOf(stack, host).find(({ raw }) => raw.file);
    if (place && isAppCode(place) && !place.raw.isAsync) found.set(JSON.stringify(place.frame), place);
    if (found.size > MOST_LISTED) break;
  }
  return [...found.values()];
}

/** A package's promise may be one step behind the one that this line waits for. */
function callOnLine({ frame }: Place, places: Place[]): Step | undefined {
  const place = places.find((one) => one.frame.file === frame.file && one.frame.line === frame.line);
  return place && attempt(() => trailOf([place]).last);
}

/** The user cannot resolve a promise that Node or a package made, so this says what it stands for. */
function foreignVerdict(maker: Place, places: Place[], step?: Step): Partial<Verdict> {
  const inPackage = places.slice(0, step && places.indexOf(step.place)).findLast(({ owner }) => owner === 'package');
  const dependency = inPackage && packageAt(inPackage);
  const name = step?.call && originalName(step.place, nameTokenOf(calleeOf(step.call)), calleeName(step.call));
  const who = inPackage ? (dependency ? `the package ${dependency}` : 'a package') : `Node (${maker.raw.file})`;
  const need = inPackage ? 'a free slot, a callback or an event' : 'an event or the end of a stream';
  const advice = `This waits for ${name ? `${name}()` : 'a promise'} from ${who}, and nothing is left running that could finish it. Check that what it needs, such as ${need}, can still come.`;
  return inPackage
    ? { advice, pattern: 'in-dependency', dependency, calledFrom: places.find(isAppCode)?.frame }
    : { advice };
}
