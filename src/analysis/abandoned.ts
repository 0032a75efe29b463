// A promise that was put in a collection, which a throw then left half-filled with nobody to wait for it.
import { ANY } from './flow/fate';
import { isHandledInTime } from './flow/storage';
import { isAppCode, packageAt } from '../source/place';
import { calleeName } from '../syntax/calls';
import { isInLoop, pausesInLoop, tryAround } from '../syntax/functions';
import { stepsOf, type Step, type Trail } from './trail';
import { collectsResults, isCombinator } from './built-ins';

/** The call that made such a promise. Gives nothing when the trail has another explanation. */
export function abandonedAt(trail: Trail): Step | undefined {
  const steps = stepsOf(trail);
  const index = steps.findIndex(collects);
  const collector = steps[index];
  if (!collector) return;
  const isAbandoned = waitsAtOnce(collector) || isLostInPackage(steps.slice(index));
  return isAbandoned ? makerIn(steps.slice(0, index + 1), collector) : undefined;
}

/** `items.map(run)`, or `for (const key of keys) results[key] = run(key)`. */
function collects({ call, builtIn, fate, path }: Step): boolean {
  if (!call || !fate) return false;
  if (collectsResults(builtIn)) return true;
  const isInList =
    fate.outcome === 'returned' ? fate.path?.[0] === ANY : !!fate.at && isCombinator(calleeName(fate.at));
  return isInList && !path?.length && isInLoop(call);
}

/** The function waits for the whole collection with no pause before that, so only a throw can have stopped it. */
function waitsAtOnce({ call, fate, builtIn }: Step): boolean {
  if (!call || !fate || (!builtIn && pausesInLoop(call))) return false;
  return fate.outcome === 'handled' || isHandledInTime(call, fate.otherwise ?? fate);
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
