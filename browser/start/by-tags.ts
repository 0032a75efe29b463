// Tracing from tags alone: no patch, no fetch and no parser.
import { asHandledLate } from '../../src/explain/assemble';
import { parseLine } from '../../src/locate/frame-line';
import { stackOf } from '../../src/locate/stack';
import { DEFAULTS, type Api } from '../../src/options';
import { explainTagged } from '../../src/tags/explain';
import { standIn, warnOfHooks } from '../../src/tags/stand-in';
import { portable } from '../sources/portable';
import { pageTags } from './page-tags';
import { createTracer, reporter, type Method } from './tracer';

const BY_TAGS: Method = {
  start(settings) {
    warnOfHooks({ ...settings, depth: settings.depth - DEFAULTS.depth }, reporter.warn);
    return pageTags().use();
  },
  onUnhandled(reason, promise) {
    const verdict = pageTags().verdictOn(reason, promise);
    return () => explainTagged({ reason, promise, verdict, errorStack: stackOf(reason, { parseLine }) }, portable);
  },
  explainLate: (first) => asHandledLate(first),
  isFromLogger: () => false,
  originOf: () => undefined,
};

export function tagsTracer(): Api {
  return standIn(pageTags(), () => createTracer(BY_TAGS));
}
