import { attempt } from '../../../src/runtime/attempt';
import type { Undo } from '../../../src/runtime/patch';
import { clearInterval, setInterval } from '../../platform/clock';
import { unobserved } from '../capture/callbacks';

/** Runs a task again and again, by a timer that keeps nothing alive. */
export function every(ms: number, task: () => void): Undo {
  const timer = unobserved(() => setInterval(() => attempt(task), ms).unref());
  return () => clearInterval(timer);
}
