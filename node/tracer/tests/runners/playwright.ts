// The Node side of Playwright Test. Each test has a manager of time limits, which runs its hooks, fixtures and body.
import { undoAll, type Undo } from '../../../../src/runtime/patch';
import type { RawFrame } from '../../../../src/source/stack';
import type { Test } from '../../../../src/hangs/scope';
import { enter } from '../../scopes/context';
import { follow as followPromises } from '../../capture/hooks';
import { onModule, onWrite } from '../intercept';
import { beginSuiteHook, beginTest, endTest, expectTests, explainFailure, noteTimeout } from '../lifecycle';
import { hasParts } from '../parts';

interface TestInfo {
  titlePath: string[];
  file: string;
  status?: string;
  expectedStatus: string;
  retry: number;
  project: { retries: number };
  _timeoutManager?: object;
}

interface Globals {
  currentTestInfo(): TestInfo | null;
}

interface Running {
  runnable: { type: string };
  timeoutPromise: { isDone(): boolean };
  slot: { timeout: number; elapsed: number };
}

export function watchPlaywright(): Undo | undefined {
  if (!/[\\/]playwright[\\/]lib[\\/]/.test(process.argv[1] ?? '')) return;
  const undos: (Undo | undefined)[] = [];
  undos.push(
    onModule<Globals>(/[\\/]playwright[\\/]lib[\\/](common[\\/])?globals\.js$/, (globals) =>
      undos.push(watchTests(globals)),
    ),
  );
  return undoAll(undos);
}

function watchTests({ currentTestInfo }: Globals): Undo {
  let last: TestInfo | null = null;
  let end: Undo | undefined;
  expectTests();
  // Nothing announces a test, and the worker makes a promise as soon as it has begun one.
  function making(): void {
    const info = currentTestInfo();
    if (info === last) return;
    last = info;
    end?.();
    end = info ? follow(info) : undefined;
  }
  return followPromises({ making });
}

function follow(info: TestInfo): Undo | undefined {
  if (!hasParts('Playwright', info, ['_timeoutManager', 'titlePath']) || !info._timeoutManager) return;
  const [, ...titles] = info.titlePath;
  /** The test, and the hooks of its suites that ran with it. */
  const runs: Test[] = [];
  let test: Test | undefined;
  let step: { owner: Test; running: Running } | undefined;

  function begin(running: Running): void {
    const { type } = running.runnable;
    const isLastTry = info.retry >= info.project.retries;
    // The verdict on a step is known by the time that the next begins, and some clean-up always follows.
    if (isLastTry && info.status !== 'skipped' && info.status !== info.expectedStatus) runs.forEach(explainFailure);
    // Which suite a hook is of is not known here.
    const owner = type.endsWith('All') ? beginSuiteHook([], type, info.file) : (test ??= beginTest(titles, info.file));
    if (!runs.includes(owner)) runs.push(owner);
    step = { owner, running };
    enter({ test: owner });
  }

  function finish(): void {
    if (!step) return;
    const { owner, running } = step;
    const { runnable, timeoutPromise, slot } = running;
    const hook = runnable.type.endsWith('Each') ? runnable.type : undefined;
    if (timeoutPromise.isDone() && slot.elapsed >= slot.timeout - 1) noteTimeout(owner, { isRunnersWait, hook });
    if (owner.isHook) endTest(owner);
  }

  onWrite<Running | undefined>(info._timeoutManager, '_running', (running) => (running ? begin(running) : finish()));
  return () => runs.forEach(endTest);
}

function isRunnersWait({ file, functionName }: RawFrame): boolean {
  return !!functionName?.endsWith('withRunnable') && file.includes('playwright');
}
