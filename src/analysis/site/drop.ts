// What the rules that choose a site get, and what they give.
import type { Place } from '../../source/place';
import type { Step, Trail } from '../trail';

/** What is known of a promise that has no handler. */
export interface Evidence {
  /** Where it was made, and the trail that is read from that. */
  places: Place[];
  trail: Trail;
  /** The trails of the promises that its rejection came through, the oldest first. */
  earlier: Trail[];
  /** The stack of its reason. */
  thrown: Place[];
}

export interface Drop {
  /** `call`: its call drops the promise. `function`: someone else drops what it returns, or fails because it did. */
  kind: 'call' | 'function';
  step: Step;
  /** The step that dropped it, when that is another. */
  dropper?: Step;
  /** The keys under which the call's result holds the promise: `done`, or `task.promise`. */
  property?: string;
  /** The runtime's function that ignored it. */
  caller?: string;
  /**
   * - `cause`: a package dropped its own promise, which failed because this function did.
   * - `abandoned`: a throw left it in a half-filled collection.
   * - `nested`: its list is inside the list that is waited for.
   * - `iterated`: the application waits for it in the package's own way, and the package attaches its handler too late.
   * - `settled`: a package gave it to the `resolve` of a promise that had settled.
   */
  circumstance?: 'cause' | 'abandoned' | 'nested' | 'iterated' | 'settled';
  /** The site rests on a guess. */
  inferred?: boolean;
}

/** Why no line can be named, and what to try. */
export interface NoSite {
  why: string;
  /** The drops that it may be. */
  candidates?: Drop[];
}

export type Choice = Drop | NoSite;

/** `trail` ends where a guess is disproved, and `whole` does not. */
export type FindRule = (evidence: Evidence & { whole: Trail }) => Choice | undefined | false;
export type MoveRule = (drop: Drop, evidence: Evidence) => Choice | undefined | false;

export function isDrop(choice: Choice): choice is Drop {
  return 'step' in choice;
}
