import type { Host } from '../source/host';
import { firstAppOrPackagePlace, placesOf } from '../source/place';
import type { RawFrame } from '../source/stack';
import type { Report } from './report';
import { asHandledLate } from './assemble';

/** `handler` is the stack of the late `catch` or `await`. */
export function explainLate(first: Report, handler: RawFrame[], host: Host): Report {
  return asHandledLate(first, firstAppOrPackagePlace(placesOf(handler, host))?.frame);
}
