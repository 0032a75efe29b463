// Which function's promise untagged code dropped. A function is named only when no other could be the one.
import { ownerOf } from '../../source/owner';
import { Role, roleIn } from '../format';
import { isObject, type Failure } from './failures';
import { wallClock, type Handed } from './handed';
import type { Platform } from './runtime';

export interface Suspect extends Failure {
  /** It is present when the suspect is a plain function that returned a promise, and not an async one. */
  handed?: Handed;
}

export interface Suspicion {
  /** The function to name. Without one, the candidates are all that is known. */
  culprit?: Suspect;
  /** Nothing else failed with the reason, or the function's promise is known to be ignored. */
  isCertain?: boolean;
  candidates: Suspect[];
}

/** Once a plain function's promise is this old, it no longer stops us from naming a handler that is known to have failed. */
const DOUBT_MS = 2000;
const MOST_CANDIDATES = 5;

/** `failures` are those with this reason, and `handedLately` the promises that plain functions gave to packages. */
export function findCulprit(
  reason: unknown,
  failures: Failure[],
  handedLately: Handed[],
  platform: Platform,
): Suspicion {
  const ignored = failures.find((failure) => hasRole(failure, Role.ignoredFails));
  if (ignored) return { culprit: ignored, isCertain: true, candidates: [] };

  const { failed, doubtful } = judgeHanded(reason, failures, handedLately, platform);
  const asyncHandlers = failures.filter((failure) => hasRole(failure, Role.handlerFails, Role.subscriberFails));
  const handlers = inOrderOfFailure([...asyncHandlers, ...failed], failures);
  const others = failures.filter((failure) => hasRole(failure, Role.otherFails, Role.waitedFails));
  const suspects = handlers.length ? handlers : others;
  const outermost = suspects.at(-1);

  const rivals = outermost && handlers.length ? rivalsOf(outermost, failures) : [];
  const isFailureShared = !isObject(reason) || failures.some(({ count }) => count > 1);
  const doubts = doubtful.filter((one) => !handlers.length || castsDoubtOnHandler(one, isFailureShared));
  if (outermost && !rivals.length && !doubts.length && isOneChain(suspects, reason)) {
    const isOnlyHandler = handlers.length === 1 && outermost === failures.at(-1);
    return { culprit: outermost, isCertain: isOnlyHandler, candidates: [] };
  }
  return { candidates: [...doubts, ...suspects, ...rivals].slice(-MOST_CANDIDATES) };
}

/** Outside Node, any plain function that returned a promise is a candidate. Only a recent one outweighs a package's tag. */
export function isLikelyToHaveFailed(suspect: Suspect): boolean {
  return !suspect.handed || castsDoubtOnHandler(suspect, true);
}

function hasRole({ tag }: Failure, ...roles: Role[]): boolean {
  return roles.includes(roleIn(tag));
}

/**
 * Sorts the suspects so that the outermost comes last. We do not see a plain function's promise fail, so we take it to
 * have failed just after the last async function that it called. If it called none, it comes last.
 */
function inOrderOfFailure(suspects: Suspect[], failures: Failure[]): Suspect[] {
  const rankOf = (suspect: Suspect) => {
    const { handed } = suspect;
    if (!handed) return failures.indexOf(suspect);
    const lastCalled = failures.filter((failure) => isCalledBy(failure, handed)).at(-1);
    return lastCalled ? failures.indexOf(lastCalled) : failures.length;
  };
  return suspects.sort((one, other) => rankOf(one) - rankOf(other));
}

function isCalledBy({ began = 0 }: Failure, handed: Handed): boolean {
  return began > handed.began && began < handed.ended;
}

/** Sorts the promises that plain functions returned: those that failed just now, and those that may have. */
function judgeHanded(reason: unknown, failures: Failure[], handedLately: Handed[], platform: Platform) {
  const failed: Suspect[] = [];
  const doubtful: Suspect[] = [];
  for (const handed of handedLately) {
    const promise = handed.promise?.deref();
    const outcome = promise && platform.outcomeOf?.(promise, reason);
    if (outcome === 'pending' || outcome === 'other' || (handed.promise && !promise)) continue;
    const startedAFailure = failures.some((failure) => isCalledBy(failure, handed));
    const isOfThisTurn = handed.turn !== undefined && platform.turns.isRecent(handed.turn);
    const failedNow = startedAFailure || (outcome === 'failed' && (isOfThisTurn || isFreshError(reason, platform)));
    (failedNow ? failed : doubtful).push({ tag: handed.tag, began: handed.began, count: 1, handed });
  }
  return { failed, doubtful };
}

/** Whether the application made this error for one failure, and so shares it with no earlier one. */
function isFreshError(reason: unknown, platform: Platform): boolean {
  const files = platform.stackOfReason(reason).flatMap(({ file }) => file || []);
  const isMadeAtLoad = files.some((file) => file.startsWith('node:internal/modules/'));
  return !isMadeAtLoad && ownerOf(files[0] ?? '') === 'app';
}

/**
 * Whether a plain function may be at fault in place of the handler. In Node we know that its promise failed with this
 * reason at some time, so it may. Elsewhere we know nothing, so it counts only if it is recent and the reason is shared.
 */
function castsDoubtOnHandler({ handed }: Suspect, isFailureShared: boolean): boolean {
  return !!handed?.promise || (isFailureShared && wallClock() - (handed?.time ?? 0) < DOUBT_MS);
}

/**
 * The exported functions that failed after the handler did. Such a function may have waited for the handler, or may
 * have failed beside it for the same cause. Either could be the one that was dropped.
 */
function rivalsOf(handler: Suspect, failures: Failure[]): Failure[] {
  const { handed } = handler;
  const isRival = (failure: Failure) =>
    handed ? (failure.began ?? Infinity) < handed.began : failures.indexOf(failure) > failures.indexOf(handler);
  return failures.filter((failure) => hasRole(failure, Role.otherFails) && isRival(failure));
}

/** Whether each function was called by the next one, so that the last is the outermost. */
function isOneChain(suspects: Suspect[], reason: unknown): boolean {
  if (new Set(suspects.map(({ tag }) => tag)).size === 1) return true;
  return suspects.slice(0, -1).every((inner, index) => {
    const outer = suspects[index + 1] as Suspect;
    const beganInside = inner.began === undefined || outer.began === undefined || inner.began > outer.began;
    // A package calls a subscriber by itself, so the outer function did not call it. And when a handler fails with a
    // string, an equal string from another function may be unrelated.
    const isHandler = hasRole(inner, Role.handlerFails) || !!inner.handed;
    return beganInside && !hasRole(inner, Role.subscriberFails) && (!isHandler || isObject(reason));
  });
}
