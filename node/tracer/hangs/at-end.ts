// Reports what the application is still waiting for when nothing is left to run.
import { isTestRun } from '../../../src/hangs/test-run';
import { captureWith, sitesOf } from '../capture/stacks';
import { isChildOfTests } from '../deliver/picture-file';
import { analysis } from '../sources/load-analysis';
import { hasRunner } from '../tests/lifecycle';
import { isApplications, sceneNow } from '../waits/scene';
import { deliverHangs } from './deliver';

/** `isAsked`: the option `pending` is on. Otherwise a runner that we follow has explained its own tests. */
export function reportAtExit(isAsked: boolean): void {
  if (!ranDry() || (hasRunner() && !isAsked)) return;
  const scene = sceneNow({ hasRunDry: true });
  const isWanted = scene.waits.some(isApplications) && (!isChildOfTests() || isTestRun(scene));
  if (isAsked || isWanted) deliverHangs(analysis().hangsAtEnd(scene, isAsked));
}

/** tape, tap and AVA give up on a test from this event. A program may go on from it, so only tests are judged here. */
export function reportBeforeExit(): void {
  if (hasRunner()) return;
  const scene = sceneNow({ hasRunDry: true });
  if (scene.waits.some(isApplications) && isTestRun(scene)) deliverHangs(analysis().hangsAtEnd(scene, false));
}

/** Whether the 'exit' event that is being emitted comes from an empty event loop, not process.exit() or a crash. */
export function ranDry(): boolean {
  return !sitesOf(captureWith(50)).some((site) =>
    /^node:internal\/process\/(per_thread|execution)$/.test(site.getFileName() ?? ''),
  );
}
