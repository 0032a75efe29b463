// The core, bound to Node. It is built into a file of its own, which `load-analysis` compiles at the first report.
import type { Swallowed } from '../../src/capture/swallowed';
import { explain, type Rejection } from '../../src/explain/explain';
import { explainLate } from '../../src/explain/handled-late';
import { explainHang } from '../../src/explain/never-settled';
import { explainSwallowed } from '../../src/explain/swallowed';
import { keptStack } from '../../src/locate/library';
import { framesOf, placesOf } from '../../src/locate/place';
import type { RawFrame } from '../../src/locate/stack';
import type { Report } from '../../src/report';
import { host } from '../locate/host';
import { setDebug } from '../../src/attempt';

export const analysis = {
  setDebug,
  explain: (rejection: Rejection) => explain(rejection, host),
  explainLate: (first: Report, handler: RawFrame[]) => explainLate(first, handler, host),
  explainSwallowed: (swallowed: Swallowed<RawFrame[]>) => explainSwallowed(swallowed, host),
  explainHang: (made: RawFrame[], waiters: RawFrame[][]) => explainHang(made, waiters, host),
  keptStack: (promise: unknown) => keptStack(promise, host),
  framesOf: (stack: RawFrame[]) => framesOf(placesOf(stack, host)),
};

export type Analysis = typeof analysis;
