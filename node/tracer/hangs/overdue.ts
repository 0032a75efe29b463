// For `pendingAfter`: reports the waits that have lasted too long, while the process runs on.
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { analysis } from '../sources/load-analysis';
import { isApplications, sceneNow, trackWaits } from '../waits/scene';
import { deliverHangs } from './deliver';
import { every } from './every';

const CHECKS_PER_LIMIT = 4;
const SHORTEST_GAP_MS = 10;
const LONGEST_GAP_MS = 5000;

export function watchOverdue(limitInSeconds: () => number): Undo {
  let checkedUpTo = -Infinity;
  function check(): void {
    const scene = sceneNow();
    const oldBefore = scene.time - limitInSeconds();
    const hasNewlyOld = scene.waits.some(
      (wait) => wait.time > checkedUpTo && wait.time <= oldBefore && isApplications(wait),
    );
    checkedUpTo = oldBefore;
    if (hasNewlyOld) deliverHangs(analysis().overdueWaits(scene, limitInSeconds()));
  }
  const gap = (limitInSeconds() * 1000) / CHECKS_PER_LIMIT;
  return undoAll([trackWaits(), every(Math.min(Math.max(gap, SHORTEST_GAP_MS), LONGEST_GAP_MS), check)]);
}
