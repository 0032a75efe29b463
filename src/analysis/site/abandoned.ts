// A promise that was put in a collection, which a throw then left half-filled with nobody to wait for it.
import { ANY } from '../flow/outcome';
import { isHandledInTime } from '../flow/storage';
import { isAppCode } from '../../source/place';
import { calleeName } from '../../syntax/calls';
import { isInLoop, pausesInLoop, tryAround } from '../../syntax/functions';
import { stepsOf, type Step } from '../trail';
import type { FindRule } from './drop';
import { collectsResults, isCombinator } from '../built-ins';

/** The site is the call in the loop that was collecting, or in its callback. */
export const abandonedInCollection: FindRule = ({ whole }) => {
  const steps = stepsOf(whole);
  const index = steps.findIndex(collects);
  const collector = steps[index];
  if (!collector || !(waitsAtOnce(collector) || isLostInPackage(steps.slice(index)))) return;
  const callback = collector.builtIn ? steps[index - 1] : undefined;
  const step = callback?.call && callback.place.owner === collector.place.owner ? callback : collector;
  const isWritten = isAppCode(step.place) || step.place.owner === 'package';
  const dropper = step === collector ? undefined : collector;
  return isWritten && { kind: 'call', step, dropper, circumstance: 'abandoned', inferred: true };
};

/** `items.map(run)`, or `for (const key of keys) results[key] = run(key)`. */
export function collects({ call, builtIn, fate, path }: Omit<Step, 'place'>): boolean {
  if (!call || !fate) return false;
  if (collectsResults(builtIn)) return true;
  const isCombined = !!fate.at && isCombinator(calleeName(fate.at));
  const isInList = fate.outcome === 'returned' ? fate.path?.[0] === ANY : isCombined;
  return isInList && !path?.length && isInLoop(call);
}

/** The function waits for the whole collection with no pause before that, so only a throw can have stopped it. */
function waitsAtOnce({ call, fate, builtIn }: Step): boolean {
  if (!call || !fate || (!builtIn && pausesInLoop(call))) return false;
  return fate.outcome === 'handled' ? !fate.otherwise : isHandledInTime(call, fate.otherwise ?? fate);
}

/** The collection went up through a package's `try`, and never came to the application whole. */
function isLostInPackage([collector, ...callers]: Step[]): boolean {
  const inPackage = callers.filter(({ place }) => place.owner === 'package');
  const isCaught = inPackage.some(({ call }) => call && tryAround(call));
  const isPassedOn = inPackage.some(({ fate }) => (fate?.otherwise ?? fate)?.outcome === 'passed');
  const reachesApplication = callers.some(({ place }) => isAppCode(place)) && !isPassedOn;
  return collector?.place.owner === 'package' && isCaught && !reachesApplication;
}
