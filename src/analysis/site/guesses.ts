// A trail may rest on guessed fates. The promise is known to have no handler, and that disproves some of them.
import { isAppCode } from '../../source/place';
import { isGuessedRelay, type Fate } from '../flow/fate';
import { handsOverInResult, type Step, type Trail } from '../trail';
import { endsInHandler } from './find';

interface Checked {
  trail: Trail;
  /** A guess is left, or the place where the trail now ends is one. */
  inferred?: boolean;
}

const PRIVATE_KEY = /^[#_]/;

/** Ends the trail at the step whose guess was wrong, and gives that step its other fate. */
export function withoutWrongGuesses(trail: Trail): Checked {
  const { carriers, last } = trail;
  const giver = carriers.find(handsOverInResult);
  if (giver && !isTakenFromResult(giver, trail)) return withoutWrongGuesses(endedAt(giver, trail));

  const guesses = carriers.filter(({ fate }) => fate?.otherwise);
  const guess = guesses.findLast(({ place }) => isAppCode(place)) ?? guesses[0];
  // `await db.all([save()])`
  if (last?.fate?.outcome === 'handled' && last.fate.otherwise) return { trail: endedAt(last, trail), inferred: true };
  if (!guess) return { trail };

  const isOnThis = !!guess.fate?.otherwise?.onThis;
  // `const saving = save(); if (isOffline) return; return saving;`, whose caller awaits it
  if (endsInHandler(trail)) return { trail: endedAt(guess, trail), inferred: !isOnThis };
  if (isOnThis && staysOnObject(guess, trail)) return { trail: endedAt(guess, trail) };
  if (!isGuessedRelay(guess.fate) || trail.isCut) return { trail };
  // `return track(save())`
  const isConfirmed = !!last && isAppCode(last.place) && last.fate?.outcome === 'discarded';
  return { trail: isAppCode(guess.place) && !isConfirmed ? endedAt(guess, trail) : trail, inferred: true };
}

function endedAt(step: Step, { carriers }: Trail): Trail {
  const before = carriers.includes(step) ? carriers.slice(0, carriers.indexOf(step)) : carriers;
  return { carriers: before, last: { ...step, fate: step.fate?.otherwise as Fate } };
}

/**
 * Whether a promise in an async function's result is its caller's business. In the application, `return { user }` may
 * just lack an `await`, so there the caller must be seen to wait for it.
 */
function isTakenFromResult(giver: Step, { last }: Trail): boolean {
  if (!last || !isAppCode(last.place) || giver.fate?.path?.some((key) => PRIVATE_KEY.test(key))) return false;
  if (!isAppCode(giver.place)) return last.fate?.outcome !== 'handled';
  // After `map`, a later loop over the results looks like a wait, and does not show that a promise was expected.
  return last.fate?.outcome === 'late' && !last.builtIn;
}

/** Whether a promise that a constructor kept is its object's business, rather than that of whoever got the object. */
function staysOnObject(constructor: Step, { carriers }: Trail): boolean {
  const { outcome, onThis = [] } = constructor.fate?.otherwise ?? {};
  const isTakenOut = carriers.at(-1)?.fate?.path?.length === 0;
  return !isTakenOut && (isAppCode(constructor.place) || outcome === 'late' || PRIVATE_KEY.test(onThis[0] ?? ''));
}
