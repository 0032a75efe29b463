// What happens to a rejection that Node, or a promise library, says is unhandled.
import { AsyncResource } from 'node:async_hooks';
import { createField } from '../../../src/runtime/field';
import { createRejections } from '../../../src/runtime/rejections';
import type { Options } from '../../../src/report/options';
import type { Report } from '../../../src/report/report';
import { CONTEXT_TYPE, originOf, type Extra } from '../capture/origin';
import { onlyCountsRepeats, reporter } from '../deliver/outlet';
import { abridgingRepeats } from './repeats';

export interface Explainer {
  explain(reason: unknown, promise: unknown): Report;
  explainLate(first: Report, extra: Extra): Report;
}

const rejections = createRejections<Report>();
const reportedExtras = createField<Extra>();

/** Reports what `deferred` still holds. Gives true when that policy reported anything in this run. */
export const flushDeferred = rejections.flush;

export function onUnhandled(
  reason: unknown,
  promise: unknown,
  explainer: Explainer,
  { policy, standby }: Options,
): void {
  const key = Object(promise) as object;
  if (!rejections.begin(key)) return;
  const extra = extraOf(promise);
  extra.reported = true;
  const explain = () => explainer.explain(reason, promise);
  // A deferred repeat may be the first to be printed, and each rejection must keep standby awake.
  const mayAbridge = policy !== 'deferred' && !standby && onlyCountsRepeats();
  const report = mayAbridge ? abridgingRepeats(reason, promise, explain) : explain();
  if (policy !== 'deferred') return rejections.deliverNow(key, report, delivererFor(extra.context, extra.fromLogger));
  rejections.defer(key, report, delivererFor(extra.context ?? new AsyncResource(CONTEXT_TYPE), extra.fromLogger));
}

export function onHandled(promise: unknown, explainer: Explainer): void {
  const first = rejections.handled(Object(promise) as object);
  if (!first) return;
  const extra = reportedExtras.get(Object(promise) as object) ?? {};
  const late = explainer.explainLate(first, extra);
  extra.lateHandler = undefined;
  delivererFor(extra.context, extra.fromLogger)(late);
}

/** A promise gives up its record once its handler has run, so this part is kept here too. */
function extraOf(promise: unknown): Extra {
  const origin = originOf(promise);
  if (!origin) return {};
  origin.extra ??= {};
  reportedExtras.set(promise as object, origin.extra);
  return origin.extra;
}

/** The logger runs in the async context of the work that made the promise. */
function delivererFor(context: AsyncResource | undefined, fromLogger: boolean | undefined) {
  return (report: Report): boolean => {
    const send = () => reporter.deliver(report, fromLogger);
    return context ? context.runInAsyncScope(send) : send();
  };
}
