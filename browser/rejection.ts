// Turns a rejection event into a report: fetches first, then runs the core.
import { explain, type Rejection } from '../src/explain/explain';
import { siteOf } from '../src/explain/site';
import { keptStack, UNTRACED_LIBRARY } from '../src/locate/library';
import { distinct } from '../src/locate/place';
import type { Report } from '../src/report';
import { NativePromise, rejectedWith } from './capture/patches';
import { originOf } from './capture/records';
import { capturing } from './capture/stack';
import { host, loadScripts } from './locate/host';
import { infer, type Evidence } from './locate/infer';
import { framesIn, framesInText } from './locate/own-code';

const UNSEEN = 'This promise was made before the tracer, by import(), or by an async function that awaited no promise.';

/** `hidden` says why the promise cannot have been seen. */
export async function reportOn(
  reason: unknown,
  promise: unknown,
  evidence: Evidence,
  hidden?: string,
): Promise<Report> {
  const origin = originOf(promise);
  const recorded = origin.stack ? framesInText(origin.stack) : keptStack(promise, host);
  const stack = recorded.slice(0, capturing.depth);
  const rejection: Rejection = { reason, promise, stack, truncated: recorded.length >= capturing.depth };
  const thrown = framesIn(reason);
  await loadScripts([...stack, ...thrown]);

  if (stack.length) {
    const ancestors = [];
    for (let at = origin.parent; at; at = originOf(at).parent) ancestors.push(at);
    const rejected = await rejectedWith(reason, ancestors);
    const [parent] = ancestors;
    rejection.parent = parent && { rejected: rejected.has(parent), forked: originOf(parent).branches > 1 };
    if (!thrown.length) {
      rejection.through = [...[...rejected].reverse().map((ancestor) => framesInText(originOf(ancestor).stack)), stack];
      await loadScripts(rejection.through.flat());
    }
    return explain(rejection, host);
  }
  if (hidden || !(promise instanceof NativePromise))
    return explain({ ...rejection, notes: [hidden ?? UNTRACED_LIBRARY] }, host);

  const [drops, first] = await infer(reason, evidence);
  const candidates = distinct([...drops.keys()].map((drop) => siteOf(drop).frame));
  const [[drop, frames] = []] = drops;
  rejection.through = first && [[first.own.raw]];
  if (drop && candidates.length === 1)
    return explain({ ...rejection, stack: frames, drop: { ...drop, inferred: true } }, host);
  const report = explain({ ...rejection, notes: drop ? [] : [UNSEEN] }, host);
  return drop
    ? {
        ...report,
        candidates,
        inferred: true,
        advice: 'One of these calls failed, and nothing waits for it. Await it, return it, or add .catch().',
      }
    : report;
}
