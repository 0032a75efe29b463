// Under --unhandled-rejections=strict the crash comes before the event that names the promise.
import { AsyncResource, executionAsyncResource } from 'node:async_hooks';
import { types } from 'node:util';
import { peek } from '../../../src/runtime/attempt';
import { assignOwn, patch, type Undo } from '../../../src/runtime/patch';
import { CONTEXT_TYPE } from '../capture/origin';
import { NativePromise } from '../../platform/program';
import { stateOf } from './state';

let lastRead: WeakRef<object> | undefined;

/**
 * Node reads the promise's async id just before it raises the exception, so a getter learns which one it is.
 * An async hook would tell too, but it puts ids on every promise, and they show when one is printed.
 */
export function watchStrict(): Undo | undefined {
  const key = Object.getOwnPropertySymbols(new AsyncResource(CONTEXT_TYPE)).find(
    ({ description }) => description === 'async_id_symbol',
  );
  return (
    key &&
    patch(NativePromise.prototype, key, {
      get() {
        lastRead = new WeakRef(this);
      },
      set(id: unknown) {
        lastRead = undefined;
        assignOwn(this, key, id);
      },
    })
  );
}

/** The rejection that an uncaught exception stands for. Gives nothing for a module that threw while it loaded. */
export function strictRejection(error: unknown): { reason: unknown; promise: object } | undefined {
  const candidates = [executionAsyncResource(), lastRead?.deref()];
  lastRead = undefined;
  const promise = candidates.find(
    (candidate) => types.isPromise(candidate) && stateOf(candidate, error) === 'rejected',
  );
  // Node wraps a reason that is no Error, and keeps only its text.
  const text =
    peek(error, 'code') === 'ERR_UNHANDLED_REJECTION'
      ? /with the reason "([^]*)"\.$/.exec((error as Error).message)?.[1]
      : undefined;
  return promise && { reason: text ?? error, promise };
}
