import type { Host } from '../locate/host';
import { firstWritten, placesOf } from '../locate/place';
import type { RawFrame } from '../locate/stack';
import type { Report } from '../report';

/** The first report again, with the same site and fingerprint, and the line of the handler. */
export function explainLate(first: Report, handler: RawFrame[], host: Host): Report {
  return {
    ...first,
    kind: 'handled-late',
    handledAt: firstWritten(placesOf(handler, host))?.frame,
    advice: 'This rejection, reported earlier, got a handler after all. Add the handler where the promise is made.',
  };
}
