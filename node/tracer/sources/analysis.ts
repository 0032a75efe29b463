// The core, bound to Node. It is built into a file of its own, which `load-analysis` compiles at the first report.
import { dirname } from 'node:path';
import { portableName } from '../../platform/portable';
import type { Swallowed } from '../../../src/runtime/swallowed';
import { explain, explainLate, type Rejection } from '../../../src/report/explain';
import { explainHang } from '../../../src/report/never-settled';
import { explainSwallowed } from '../../../src/report/swallowed';
import { stackKeptByLibrary } from '../../../src/source/library';
import { framesOf, placesOf } from '../../../src/source/place';
import type { RawFrame } from '../../../src/source/stack';
import type { Report } from '../../../src/report/report';
import { host, useScriptsInMemory } from './host';
import { setDebug } from '../../../src/runtime/attempt';
import { explainFloating, type FloatingPromise } from '../../../src/report/floating';
import { explainLeftOver } from '../../../src/report/left-over';
import { explainOverdue, explainTimeout, type Timeout } from '../../../src/report/stuck';
import type { Chain } from '../../../src/report/unsettled';

export const analysis = {
  setDebug,
  useScriptsInMemory,
  explain: (rejection: Rejection) => explain(rejection, host),
  explainLate: (first: Report, handler: RawFrame[]) => explainLate(first, handler, host),
  explainSwallowed: (swallowed: Swallowed<RawFrame[]>) => explainSwallowed(swallowed, host),
  explainHang: (made: RawFrame[], waiters: RawFrame[][]) => explainHang(made, waiters, host),
  explainTimeout: (timeout: Timeout) => explainTimeout(timeout, host),
  explainOverdue: (chain: Chain, seconds: number) => explainOverdue(chain, seconds, host),
  explainLeftOver: (dropped: RawFrame[], description: string) => explainLeftOver(dropped, description, host),
  explainFloating: (floating: FloatingPromise) =>
    explainFloating(floating, {
      ...host,
      portableName: (file) => portableName(file, floating.entry && dirname(floating.entry)),
    }),
  stackKeptByLibrary: (promise: unknown) => stackKeptByLibrary(promise, host),
  framesOf: (stack: RawFrame[]) => framesOf(placesOf(stack, host)),
};

export type Analysis = typeof analysis;
