// Tracing from tags alone: no patch, no fetch and no parser.
import { asHandledLate } from '../../src/report/assemble';
import type { Api, Options } from '../../src/report/options';
import { explainTagged } from '../../src/tags/read/explain';
import { standIn } from '../../src/tags/read/stand-in';
import { portableName } from '../sources/portable';
import { stackOfReason, pageTags } from './page-tags';
import { createTracer, type Method } from './tracer';

let packages: Options['packages'];

const BY_TAGS: Method = {
  lacks: ['node', 'hooks'],
  start(settings) {
    packages = settings.packages;
    return pageTags().use();
  },
  onUnhandled(reason, promise) {
    const verdict = pageTags().verdictOn(reason, promise);
    return () => explainTagged({ reason, promise, verdict, errorStack: stackOfReason(reason), packages }, portableName);
  },
  explainLate: (first) => asHandledLate(first),
  isFromLogger: () => false,
  originOf: () => undefined,
};

export function tagsTracer(): Api {
  return standIn(pageTags(), () => createTracer(BY_TAGS));
}
