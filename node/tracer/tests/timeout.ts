// Notes what a test is waiting for at the moment when its runner gives up on it.
import type { Timeout } from '../../../src/report/stuck';
import { peek } from '../../../src/runtime/attempt';
import { ownerOf } from '../../../src/source/owner';
import type { RawFrame } from '../../../src/source/stack';
import { program } from '../../platform/program';
import { isAlone, type Test } from '../capture/context';
import type { Wait, Waits } from '../capture/waits';
import { unansweredDuring } from '../observe/requests';
import { startOfFunction } from '../sources/function-start';
import { chainsFrom, graphOf, topsOf } from '../waits/graph';
import { readWait } from '../waits/reading';

/** The part of a test that timed out: its body, or a hook. */
export interface Step {
  /** Matches the frame of the runner's that waits for what the function returned. */
  isRunnersWait(frame: RawFrame): boolean;
  hook?: string;
  /** The function, if it takes a `done` callback. */
  takingDone?: unknown;
  /** The test's `globalThis`, if it has one of its own. */
  global?: object;
  /** What happened, if it was not quite a timeout. */
  ending?: string;
}

const MOST_REQUESTS = 10;

/** Gives nothing for a test that has finished, though too late. */
export function timeoutOf(
  test: Test,
  step: Step,
  waits: Waits,
  since: number,
  description: string,
): Timeout | undefined {
  const graph = graphOf(waits.pending);
  const isOfTest = (wait?: Wait) => !!wait && wait.id >= since && wait.scope?.test === test && !wait.scope.request;
  const tops = topsOf(graph);
  const roots = step.takingDone
    ? tops.filter(isOfTest)
    : graph.waits.filter((wait) => (isOfTest(wait) || isOfTest(wait.parent)) && isMadeByRunner(wait, step));
  if (!roots.length && !step.takingDone) return;
  // While tests run together, a request may be any of theirs.
  const arrivals = isAlone(test) ? unansweredDuring(test) : [];
  return {
    description,
    chains: chainsFrom(graph, roots),
    takesDone: !!step.takingDone,
    testFunction: startOfFunction(step.takingDone),
    hasFakeTimers: hasFakeTimers(step.global ?? program),
    unanswered: arrivals.slice(0, MOST_REQUESTS).map(({ request, since, handler }) => ({
      request: { method: request.method, path: request.path },
      since,
      chains: chainsFrom(
        graph,
        tops.filter(({ scope }) => scope?.request === request),
      ),
      handler: startOfFunction(handler()),
    })),
  };
}

function isMadeByRunner(wait: Wait, { isRunnersWait }: Step): boolean {
  const { role, frames } = readWait(wait);
  const first = frames.find((frame) => !frame.isAsync && (isRunnersWait(frame) || ownerOf(frame.file) === 'app'));
  return (role === 'then' || role === 'await') && !!first && isRunnersWait(first);
}

/** Jest, Vitest and Sinon put their clock on the function. Jest's older fakes are mocks, and those of node:test are bound. */
function hasFakeTimers(global: object): boolean {
  const fake = peek(global, 'setTimeout');
  return !!peek(fake, 'clock') || !!peek(fake, '_isMockFunction') || /^bound #?create/.test(String(peek(fake, 'name')));
}
