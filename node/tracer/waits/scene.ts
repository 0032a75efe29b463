// Follows waits for as long as anything needs them, and gathers all that is known of them into a scene.
import type { Handle, OpenRequest, Reading, Scene, Wait } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { ownerOf } from '../../../src/source/owner';
import { now } from '../../platform/clock';
import { OWN_FILE } from '../../platform/own-file';
import { isAlone } from '../scopes/context';
import { namesOf } from '../scopes/names';
import { handlersOf, openRequests, type Arrival } from '../scopes/requests';
import { startOfFunction } from '../sources/function-start';
import { ageAll } from './ageing';
import { followHandles, openHandles } from './handles';
import { collectGarbage, forgetAll, hasMetBound, isCollected, kept, MOST_WAITS, type Kept } from './kept';
import { watchLayers } from './layers';
import { followPasses, lastLostPass, latestPasses } from './passes';
import { followPending } from './pending';

/** A collection pauses the program. A line that has survived one waits twice as long for the next, up to this many seconds. */
const LONGEST_GAP = 120;
/** Collections take at most about this share of the time. */
const SHARE_OF_TIME = 0.05;

const nextChecks = new WeakMap<Reading, { time: number; gap: number }>();
let nextCollection = 0;
let users = 0;
let stop: Undo | undefined;

export function trackWaits(): Undo {
  if (!users++) stop = undoAll([followPending(), followPasses(), followHandles(), watchLayers(), forgetAll]);
  return () => {
    if (!--users) stop?.();
  };
}

export function areWaitsTracked(): boolean {
  return users > 0;
}

/** `isUrgent`: a test has failed, or the user has asked, so a collection is worth its pause. */
export function sceneNow({ hasRunDry = false, isUrgent = false } = {}): Scene {
  ageAll();
  const time = now();
  let hasCollected = false;

  function collectFor({ reading }: Wait): void {
    const { time: due = 0, gap = 0.5 } = nextChecks.get(reading) ?? {};
    if (!hasCollected && (isUrgent || time >= Math.max(due, nextCollection))) {
      const start = now();
      collectGarbage();
      hasCollected = true;
      nextCollection = start + (now() - start) / SHARE_OF_TIME;
    }
    if (hasCollected && time >= due) nextChecks.set(reading, { time: time + gap, gap: Math.min(2 * gap, LONGEST_GAP) });
  }

  return {
    time,
    hasRunDry,
    waits: [...kept],
    passes: latestPasses(),
    lastLostPass: lastLostPass(),
    handles: openHandles(),
    requests: openRequests().map(describeRequest),
    bound: hasMetBound() ? MOST_WAITS : undefined,
    namesOf,
    isCollected(wait) {
      collectFor(wait);
      return hasCollected && isCollected(wait as Kept);
    },
  };
}

/** Whether a file of the application's had a part in it. Tools such as npm have none, and so never load the parser. */
export function isApplications(record: Wait | Handle): boolean {
  const stacks = 'stacks' in record ? record.stacks : [record.reading.frames];
  return stacks.some((frames) => frames.some(({ file }) => file !== OWN_FILE && ownerOf(file) === 'app'));
}

function describeRequest(request: Arrival): OpenRequest {
  const { since, time, answer, during } = request;
  return {
    scope: { request, test: during.findLast(isAlone) },
    id: since,
    time,
    isOfTests: during.length > 0,
    hasBegunAnswer: !!answer?.headersSent,
    handlers: handlersOf(request).map((handler) => (variable) => startOfFunction(handler, variable)),
  };
}
