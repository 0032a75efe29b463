// The report on work that an earlier test dropped, and that ran during a test which then failed.
import { isChaining } from '../analysis/built-ins';
import { describeSite } from '../analysis/describe';
import { chooseSite } from '../analysis/site/choose';
import { isDrop, type Drop } from '../analysis/site/drop';
import { trailOf } from '../analysis/trail';
import type { Host } from '../source/host';
import { framesOf, isAppCode, placesOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import { calleeName, callInChain, receiverOfCall } from '../syntax/calls';
import type { Node } from '../syntax/tree';
import { assemble } from './assemble';
import type { Report } from './report';
import { verdictOnSite } from './site';

const OUTLIVED = 'Nothing waits for this work, so it outlived its test.';
const AWAIT = 'Await it, or return it to a caller that does. A .catch() does not wait.';
const USE_LOOP = 'Use for...of with await, or await Promise.all(items.map(...)).';
const NOT_PROVEN = 'This is what was seen. The failure may have another cause.';

/** `stack` made a promise that nothing waits for. Gives nothing unless the application dropped it. */
export function explainLeftOver(stack: RawFrame[], description: string, host: Host): Report | undefined {
  const places = placesOf(stack, host);
  const drop = chooseSite({ places, trail: trailOf(places), earlier: [], thrown: [] });
  if (!isDrop(drop) || !isAppCode(drop.step.place) || drop.inferred) return;
  const first = atStartOfChain(drop);
  const site = describeSite(first);
  const { mistake, situation } = site.diagnosis();
  const fix = mistake === 'loopCallback' || situation?.fix === 'useLoop' ? USE_LOOP : AWAIT;
  const verdict = { ...verdictOnSite(site, first, undefined, host), advice: `${OUTLIVED} ${fix}` };
  if (!verdict.site) return;
  const parts = { reason: undefined, verdict, made: framesOf(places), thrown: [], notes: [NOT_PROVEN] };
  return { ...assemble({ ...parts, kind: 'left-over' }, host.portableName), description };
}

/** In `save().catch(log)`, the `await` belongs before `save`. */
function atStartOfChain(drop: Drop): Drop {
  return drop.step.call ? { ...drop, step: { ...drop.step, call: firstCallOf(drop.step.call) } } : drop;
}

function firstCallOf(call: Node): Node {
  const receiver = isChaining(calleeName(call)) ? receiverOfCall(call) : undefined;
  const earlier = receiver && callInChain(receiver);
  return earlier ? firstCallOf(earlier) : call;
}
