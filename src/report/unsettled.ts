// What `never-settled` and `stuck` share: the line to name for a promise that has not settled, and who made it.
import { stepsOf, trailOf, type Step } from '../analysis/trail';
import { attempt } from '../runtime/attempt';
import type { Host } from '../source/host';
import { originalName } from '../source/original';
import { isAppCode, packageAt, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { calleeName, calleeOf } from '../syntax/calls';
import { nameTokenOf } from '../syntax/names';
import type { Verdict } from './assemble';

/** How a promise was made. `call`: it is an async function's or generator's, and only ever waits for another. */
export type Role = 'source' | 'call' | 'then' | 'catch' | 'await';

/** Pending promises, each of which waits for the next. */
export interface Chain {
  /** A promise with a higher `id` was made later. */
  links: { id: number; role: Role; stack: RawFrame[] }[];
  /** The last one waits for an earlier one. */
  isCircle: boolean;
  /** The last one keeps waiting for new promises. */
  isBusy: boolean;
}

/** A promise that Node or a package made, which the user cannot resolve. */
export interface Foreign {
  /** `once() from Node (node:events)` */
  subject: string;
  inPackage: boolean;
  verdict: Partial<Verdict>;
}

export const MOST_LISTED = 20;

/** The frames that were running as the promise was made. */
export function callersIn(stack: RawFrame[], host: Host): Place[] {
  return placesOf(stack, host).filter(({ raw }) => !raw.isAsync);
}

/** The functions that had the promise, the innermost first. */
export function stepsIn(places: Place[]): Step[] {
  return attempt(() => stepsOf(trailOf(places))) ?? [];
}

/** The line of an `await` or a `then`, if it is the application's. */
export function waitingPlaceIn(stack: RawFrame[], host: Host): Place | undefined {
  const place = placesOf(stack, host).find(({ raw }) => raw.file);
  return place && isAppCode(place) && !place.raw.isAsync ? place : undefined;
}

/** Gives nothing for the application's own promise. `call` is the application's call that got it, if that is known. */
export function foreignMakerOf(places: Place[], site: Place, call?: Step): Foreign | undefined {
  const maker = places.find(({ raw, owner }) => raw.file && owner !== 'tool');
  if (!maker || isAppCode(maker)) return;
  const step = call ?? callOnLine(site, places);
  const inPackage = places.slice(0, step && places.indexOf(step.place)).findLast(({ owner }) => owner === 'package');
  const dependency = inPackage && packageAt(inPackage);
  const name = step?.call && originalName(step.place, nameTokenOf(calleeOf(step.call)), calleeName(step.call));
  const tool = maker.owner === 'runner' ? 'the test runner' : `Node (${maker.raw.file})`;
  const who = inPackage ? (dependency ? `the package ${dependency}` : 'a package') : tool;
  return {
    subject: `${name ? `${name}()` : 'a promise'} from ${who}`,
    inPackage: !!inPackage,
    verdict: inPackage ? { pattern: 'in-dependency', dependency, calledFrom: places.find(isAppCode)?.frame } : {},
  };
}

/** A package's promise may be one step behind the one that this line waits for. */
function callOnLine({ frame }: Place, places: Place[]): Step | undefined {
  const place = places.find((one) => one.frame.file === frame.file && one.frame.line === frame.line);
  return place && attempt(() => trailOf([place]).last);
}
