import type { Swallowed } from '../runtime/swallowed';
import { isSamePosition } from '../source/frames';
import type { Host } from '../source/host';
import { framesOf, isAppCode, placesOf, type Place } from '../source/place';
import { stackOf, type RawFrame } from '../source/stack';
import { callsBaseConstructor } from '../analysis/trail';
import type { Report } from './report';
import { assemble } from './assemble';
import { errorTracesOf } from './explain';
import { verdictAt } from './site';

/** Gives nothing when the application had no part in it: packages and the runtime settle twice on purpose. */
export function explainSwallowed(swallowed: Swallowed<RawFrame[]>, host: Host): Report | undefined {
  const { action, value: reason, promise } = swallowed;
  const made = placesOf(swallowed.created, host);
  // The engine or an emitter may call `reject` itself. Whoever is further out made no mistake.
  const callerIn = (stack: RawFrame[]): Place | undefined =>
    placesOf(stack, host)
      .slice(0, 1)
      .find((place) => isAppCode(place) && !place.raw.isAsync);
  const maker = made.find(({ raw }) => raw.file);
  const caller = action === 'throw' ? throwerOf(reason, maker, host) : callerIn(swallowed.ignored);
  // A subclass hides that the executor is the engine's, as it is for `race` and `all`.
  const place = caller ?? (maker && !callsBaseConstructor(maker) ? maker : undefined);
  if (!place || !isAppCode(place)) return;
  const advice = `This promise had already settled, so ${action === 'throw' ? 'what its executor threw' : `a later ${action}()`} was ignored. Settle it once; log later errors.`;
  const verdict = { ...verdictAt(place, undefined, host), inferred: !caller, advice };
  const traces = errorTracesOf(placesOf(stackOf(reason, host), host));
  return {
    ...assemble({ kind: 'swallowed', reason, promise, verdict, made: framesOf(made), ...traces }, host.portableName),
    settledAt: callerIn(swallowed.settled)?.frame,
  };
}

/** The executor's frame in the error's stack: the one above `new Promise`. */
function throwerOf(error: unknown, maker: Place | undefined, host: Host): Place | undefined {
  const places = placesOf(stackOf(error, host), host).filter(({ raw }) => raw.file);
  const index = places.findIndex(({ frame }) => isSamePosition(frame, maker?.frame));
  return places[index - 1];
}
