// Records where zone.js's promises are made. A build for zone.js has no async functions, so these are nearly all that it makes.
import { attempt } from '../../../src/runtime/attempt';
import { assignOwn, patch, type Undo } from '../../../src/runtime/patch';
import type { RawFrame } from '../../../src/source/stack';
import { ZONE_STATE } from '../zone';
import { originOf } from './records';
import { captureStack, capturing } from './stack';

/** A minifier renames the class, and keeps these. */
const METHODS = /(^|[. ])(then|catch|finally|resolve|reject|all|allSettled|allWithCallback|any|race|withResolvers)$/;

export function recordZonePromises(ZonePromise: PromiseConstructor): Undo | undefined {
  return patch(ZonePromise.prototype, ZONE_STATE, {
    set(this: object, state: unknown) {
      assignOwn(this, ZONE_STATE, state);
      const stack = captureStack();
      attempt(() => Object.assign(originOf(this), { stack, isOfZone: true, fromLogger: capturing.logger.isLogging }));
    },
  });
}

/** Leaves out zone.js's constructor, and the methods that called it. */
export function withoutZoneFrames([constructor, ...callers]: RawFrame[]): RawFrame[] {
  const isZones = ({ file, functionName = '' }: RawFrame) => file === constructor?.file && METHODS.test(functionName);
  const start = callers.findIndex((frame) => !isZones(frame));
  return start < 0 ? [] : callers.slice(start);
}
