// Waits are recorded for as long as anything needs them: `pending`, `pendingAfter` or a test runner.
import type { Undo } from '../../../src/runtime/patch';
import { capturing } from '../capture/hooks';
import { Waits } from '../capture/waits';

let users = 0;

export function trackWaits(): Undo {
  users++;
  capturing.waits ??= new Waits();
  return () => {
    if (--users === 0) capturing.waits = undefined;
  };
}
