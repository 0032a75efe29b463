// What happens to a rejection that Node, or a promise library, says is unhandled.
import { AsyncResource } from 'node:async_hooks';
import { attempt } from '../../../src/runtime/attempt';
import { createDeferral } from '../../../src/runtime/deferred';
import type { Policy } from '../../../src/report/options';
import type { Report } from '../../../src/report/report';
import { CONTEXT_TYPE, originOf, type Extra } from '../capture/origin';
import { reporter } from '../deliver/outlet';

export interface Explainer {
  explain(reason: unknown, promise: unknown): Report;
  explainLate(first: Report, extra: Extra): Report;
}

interface Seen {
  extra: Extra;
  /** Absent while it is deferred, and when it was ignored. */
  report?: Report;
}

const seen = new WeakMap<object, Seen>();
const deferral = createDeferral();
let deferredReports = 0;

export function onUnhandled(reason: unknown, promise: unknown, explainer: Explainer, policy?: Policy): void {
  const key = Object(promise) as object;
  // Mocha emits the event again, and strict mode has an exception before it.
  if (seen.has(key)) return;
  const origin = originOf(promise);
  const extra = origin ? (origin.extra ??= {}) : {};
  const entry: Seen = { extra };
  seen.set(key, entry);
  extra.reported = true;
  const report = explainer.explain(reason, promise);
  if (policy === 'deferred')
    defer(key, { ...report, promise: undefined }, extra.context ?? new AsyncResource(CONTEXT_TYPE), extra.fromLogger);
  else if (deliver(report, extra)) entry.report = report;
}

// A function of its own, so that no closure here shares a scope with the promise's record.
function defer(promise: object, report: Report, context: AsyncResource, fromLogger?: boolean): void {
  const weak = new WeakRef(promise as Promise<unknown>);
  deferral.hold(promise, () => {
    if (attempt(() => deliver({ ...report, promise: weak.deref() }, { context, fromLogger }))) deferredReports++;
  });
}

export function onHandled(promise: unknown, explainer: Explainer): void {
  const key = Object(promise) as object;
  const entry = seen.get(key);
  deferral.cancel(key);
  if (!entry?.report) return;
  const late = explainer.explainLate(entry.report, entry.extra);
  entry.report = entry.extra.lateHandler = undefined;
  deliver(late, entry.extra);
}

/** Reports what `deferred` still holds. True when that policy reported anything in this run. */
export function flushDeferred(): boolean {
  deferral.flush();
  return deferredReports > 0;
}

function deliver(report: Report, { context, fromLogger }: Extra): boolean {
  const send = () => reporter.deliver(report, fromLogger);
  return context ? context.runInAsyncScope(send) : send();
}
