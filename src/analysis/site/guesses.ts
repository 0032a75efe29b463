// A trail may rest on guessed fates. The promise is known to have no handler, and that disproves some of them.
import { firstResult } from '../../runtime/search';
import { isAppCode } from '../../source/place';
import { isGuessedRelay, type Fate } from '../flow/outcome';
import { handsOverInResult, type Step, type Trail } from '../trail';
import { endsInHandler } from './find';

interface Checked {
  trail: Trail;
  /** A guess is left, or the place where the trail now ends is one. */
  inferred?: boolean;
}

const PRIVATE_KEY = /^[#_]/;

/** `guess` is the outermost step of the application's that is only guessed to hand the promise on, or else the first. */
type Rule = (trail: Trail, guess: Step | undefined) => Checked | undefined | false;

/** The first of these that gives anything says where the trail really ends. */
const RULES: Rule[] = [
  leftInResult, //     async function load() { return { user: find() }; }
  namedLikeWait, //    await db.all([save()])
  tookAnotherPath, //  const saving = save(); if (isOffline) return; return saving;
  keptByItsObject, //  constructor() { this.#ready = connect(); }
  keptByRelay, //      return track(save())
];

/** Ends the trail at the step whose guess was wrong, and gives that step its other fate. */
export function withoutWrongGuesses(trail: Trail): Checked {
  const guesses = trail.carriers.filter(({ fate }) => fate?.otherwise);
  return firstResult(RULES, trail, guesses.findLast(({ place }) => isAppCode(place)) ?? guesses[0]) ?? { trail };
}

function leftInResult(trail: Trail): ReturnType<Rule> {
  const giver = trail.carriers.find(handsOverInResult);
  return giver && !isTakenFromResult(giver, trail) && withoutWrongGuesses(endedAt(giver, trail));
}

function namedLikeWait(trail: Trail): ReturnType<Rule> {
  const { last } = trail;
  return last?.fate?.outcome === 'handled' && last.fate.otherwise && { trail: endedAt(last, trail), inferred: true };
}

function tookAnotherPath(trail: Trail, guess?: Step): ReturnType<Rule> {
  return guess && endsInHandler(trail) && { trail: endedAt(guess, trail), inferred: !guess.fate?.otherwise?.onThis };
}

function keptByItsObject(trail: Trail, guess?: Step): ReturnType<Rule> {
  return guess?.fate?.otherwise?.onThis && staysOnObject(guess, trail) && { trail: endedAt(guess, trail) };
}

function keptByRelay(trail: Trail, guess?: Step): ReturnType<Rule> {
  if (!guess || !isGuessedRelay(guess.fate) || trail.isCut) return;
  const { last } = trail;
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
