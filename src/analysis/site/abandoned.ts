// A promise that was put in a collection, which a throw then left half-filled with nobody to wait for it.
import { ANY } from '../flow/fate';
import { isHandledInTime } from '../flow/storage';
import { isAppCode, packageAt } from '../../source/place';
import { calleeName } from '../../syntax/calls';
import { isInLoop, pausesInLoop, tryAround } from '../../syntax/functions';
import { stepsOf, type Step } from '../trail';
import type { FindRule } from './drop';
import { collectsResults, isCombinator } from '../built-ins';

/** The site is the call that made the promise. In a package, the function that was collecting is shown too. */
export const abandonedInCollection: FindRule = ({ whole }) => {
  const steps = stepsOf(whole);
  const index = steps.findIndex(collects);
  const collector = steps[index];
  if (!collector || !(waitsAtOnce(collector) || isLostInPackage(steps.slice(index)))) return;
  const step = makerIn(steps.slice(0, index + 1), collector);
  const dropper = step === collector ? undefined : collector;
  return step && { kind: 'call', step, dropper, circumstance: 'abandoned', inferred: true };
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

/** In the application, the call in the loop or its callback. In a package, its innermost call. */
function makerIn(steps: Step[], collector: Step): Step | undefined {
  if (isAppCode(collector.place)) {
    const callback = collector.builtIn ? steps.at(-2) : undefined;
    return callback?.call && isAppCode(callback.place) ? callback : collector;
  }
  if (collector.place.owner !== 'package') return;
  const lastForeign = steps.findLastIndex(({ place }) => packageAt(place) !== packageAt(collector.place));
  return steps.slice(lastForeign + 1).find(({ call }) => call);
}
