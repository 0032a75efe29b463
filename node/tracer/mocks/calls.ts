// For `floating`: keeps the calls of mocks that may stand for an async function. Such a call may give no promise at all.
import type { FloatingPromise, MockOf } from '../../../src/report/floating';
import { isInMockingLibrary } from '../../../src/source/tests';
import { OWN_FILE } from '../../platform/own-file';
import { stackId } from '../capture/promises-of-turn';
import { captureWith, isTruncated, readStack } from '../capture/stacks';
import { quickNamesOf, workNow } from '../scopes/names';

/** Our own frames, and those of the mocking library. */
const INNER_FRAMES = 12;
const MOST_STACKS = 50_000;

const seen = new Set<string>();
let calls: FloatingPromise[] = [];

export function noteMockCall(mockOf: MockOf): void {
  const error = captureWith(INNER_FRAMES);
  const id = mockOf + stackId(error);
  if (seen.has(id)) return;
  if (seen.size >= MOST_STACKS) seen.clear();
  seen.add(id);
  const frames = readStack(error).filter(({ file }) => file && file !== OWN_FILE);
  // A test or a matcher may read the mock's record too.
  if (!isInMockingLibrary(frames[0]?.file ?? '')) return;
  const stack = frames.slice(frames.findIndex(({ file }) => !isInMockingLibrary(file)));
  const about = { parentStack: [], isForked: false, hasParent: false, needsProof: true };
  calls.push({ ...about, stack, truncated: isTruncated(error), mockOf, names: quickNamesOf(workNow(error)) });
}

export function takeMockCalls(): FloatingPromise[] {
  const taken = calls;
  calls = [];
  return taken;
}
