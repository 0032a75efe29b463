// Explains the promise at the end of a chain by itself: that nothing can settle it, or else only what it waits for.
import { isAppCode, type Place } from '../source/place';
import { isCall } from '../syntax/calls';
import { ownNodesOf } from '../syntax/functions';
import { rootOf } from '../syntax/names';
import { mentionsOf } from '../syntax/scopes';
import { contains } from '../syntax/tree';
import { dependencyOf, endOf, subjectOf, type End, type Need } from './ends';
import type { Case, Hang } from './hang';
import { waitingLinesOf, waitsBehind } from './lines';
import { skippersOf } from './skipped-callbacks';
import type { Wait } from './wait';
import { wakersOf } from './wakers';

const SKIPPED =
  'Nothing is left that could end the wait on the last line below. Each function before it has a path that does not call its callback. If one took that path, call it there too. If not, look for an event or the end of a stream that never came.';
const ALREADY = 'It may already have come, before the wait began.';

/** What it waits for, and the fix once that is known never to come. `{subject}` is a call of Node's or a package's. */
const TEXTS: Record<Need, [waitsFor: string, fix: string]> = {
  forever: ['Nothing calls the resolve() of this promise.', 'Call it when the work is done.'],
  unused: ['Nothing calls the resolve() of this promise.', 'Call it when the work is done.'],
  skipped: ['Neither resolve() nor reject() has been called.', 'Call one of them on every path.'],
  callback: [
    'Neither resolve() nor reject() has been called.',
    'Nothing is left that could. Call one of them on every path, that of an error too.',
  ],
  callee: [
    'The callback that would settle this promise has not been called.',
    'Nothing is left that could. Look for a path, in the code that was given the callback, that never calls it.',
  ],
  package: ['This waits for {subject}.', ''],
  kept: [
    'Its resolve() is kept for other code to call, and none has.',
    'Nothing is left that could. Call it on every path of the code that should wake this.',
  ],
  timer: [
    'This waits for a timer that has not fired yet.',
    'The timer was cleared, or keeps nothing running. Settle the promise when you clear it, and do not unref it.',
  ],
  event: [
    'This waits for an event that has not come.',
    `Nothing is left that could emit it. ${ALREADY} Listen before it can be emitted, and reject on the events that rule it out, such as "error".`,
  ],
  signal: ['This waits for a signal or an alarm that has not come.', 'Nothing is left that could send it.'],
  foreign: [
    'This waits for {subject}.',
    `Nothing is left that could give it what it needs, such as an event or the end of a stream. ${ALREADY} Or the code that should bring it, such as a stream's callback, was skipped on some path.`,
  ],
  running: [
    'This call has not finished.',
    'Nothing is left that could wake it. Check that what it waits for can come.',
  ],
};

/** Its executor has run, and kept no way to settle it. */
export function isSettledByNothing({ need }: End): boolean {
  return need === 'forever' || need === 'unused' || need === 'skipped';
}

/** Gives nothing when no line of the chain is the application's. */
export function neverResolved(wait: Wait, about: Case): Hang | undefined {
  const hang = stillWaiting(wait, about);
  if (!hang?.site) return;
  const end = endOf(wait, about.host);
  const proven: Hang = { ...hang, pattern: 'never-resolved', advice: `${hang.advice} ${TEXTS[end.need][1]}` };
  // The call that waits may then be a victim.
  const skippers = skippersOf(end);
  return skippers.length
    ? { ...proven, site: undefined, candidates: [...skippers, hang.site], advice: SKIPPED, related: [] }
    : proven;
}

/** `function deferred() { let resolve; …; return { promise, resolve }; }` serves many lines, and is at fault in none. */
function isGeneralHelper({ store, call }: End): boolean {
  const holder = store && rootOf(store);
  const home = call?.fn;
  return (
    holder?.type === 'Identifier' &&
    !!home &&
    mentionsOf(holder).every((mention) => contains(home, mention)) &&
    ownNodesOf(home).filter(isCall).length === 1
  );
}

/** Accuses nobody. `isBusy`: the promise keeps waiting for new ones. */
export function stillWaiting(wait: Wait, { graph, host }: Case, isBusy = false): Hang | undefined {
  const end = endOf(wait, host);
  const [, caller] = end.places.filter(isAppCode);
  const maker = isGeneralHelper(end) && caller ? caller : end.call?.place;
  const site: Place | undefined = maker ?? waitingLinesOf(waitsBehind([wait], graph), host)[0];
  if (!site) return;
  const [waitsFor] = TEXTS[isBusy ? 'running' : end.need];
  return {
    pattern: 'unknown',
    site,
    advice: waitsFor.replace('{subject}', () => subjectOf(end, site)),
    ends: [wait],
    work: wait,
    made: end.places,
    dependency: end.need === 'foreign' || end.need === 'package' ? dependencyOf(end) : undefined,
    related: [
      ['Called from', caller ? [caller] : []],
      ['Could wake it', wakersOf(end)],
      ['May skip its callback', skippersOf(end)],
    ],
  };
}
