// How Node was told to treat an unhandled rejection.
import { types } from 'node:util';

const flags = () => `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;

function mode(): string {
  return [...flags().matchAll(/--unhandled[-_]rejections[= ]+"?([\w-]+)/g)].at(-1)?.[1] ?? 'throw';
}

export function isStrict(): boolean {
  return mode() === 'strict';
}

/** Whether Node is about to raise this rejection as an exception, tell the monitor event, and crash. */
export function willCrash(reason: unknown, promise: unknown): boolean {
  const isHeard = process.listenerCount('unhandledRejection') + process.listenerCount('uncaughtException') > 0;
  return !isHeard && types.isNativeError(reason) && types.isPromise(promise) && mode() === 'throw' && !/--abort[-_]on/.test(flags());
}
