// While there is a custom logger, notes what its calls need to know of each promise.
import { AsyncResource } from 'node:async_hooks';
import type { Undo } from '../../../src/runtime/patch';
import { unobserved } from '../capture/callbacks';
import { follow } from '../capture/hooks';
import { job } from '../capture/job';
import { CONTEXT_TYPE } from '../capture/origin';
import { reporter } from '../deliver/outlet';

/** From Node 24 on, a rejection's event comes in the rejecter's async context, not in the promise's. */
const EVENTS_LOSE_CONTEXT = parseInt(process.versions.node) >= 24;

export function followLogger(): Undo {
  return follow({
    made(_promise, origin) {
      if (job.origin?.extra?.fromLogger || reporter.isLogging) origin.extra = { fromLogger: true };
      if (EVENTS_LOSE_CONTEXT && origin.stack) (origin.extra ??= {}).context = unobserved(newContext);
    },
  });
}

function newContext(): AsyncResource {
  return new AsyncResource(CONTEXT_TYPE);
}
