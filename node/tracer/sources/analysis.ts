// The core, bound to Node. It is built into a file of its own, which `load-analysis` compiles at the first report.
import { dirname } from 'node:path';
import { portableName } from '../../platform/portable';
import type { Swallowed } from '../../../src/runtime/swallowed';
import { explain, explainLate, type Rejection } from '../../../src/report/explain';
import { explainSwallowed } from '../../../src/report/swallowed';
import { stackKeptByLibrary } from '../../../src/source/library';
import { framesOf, placesOf } from '../../../src/source/place';
import type { RawFrame } from '../../../src/source/stack';
import type { Report } from '../../../src/report/report';
import { host, isOnDisk, useScriptsInMemory } from './host';
import { setDebug } from '../../../src/runtime/attempt';
import { explainFloating, type FloatingPromise } from '../../../src/report/floating';
import { explainLeftOver } from '../../../src/report/left-over';
import { mayRunForOthers, type Lineage } from '../../../src/hangs/shared-work';
import { keptAlive, pictureOf } from '../../../src/hangs/picture';
import { hangsAtEnd, overdueWaits, provenHangs } from '../../../src/hangs/process';
import { explainLostRace, explainTimeout, type Timeout } from '../../../src/hangs/timeout';
import { explainBlocked, pictureOfUntraced, type Findings } from '../../../src/hangs/untraced';
import type { Scene } from '../../../src/hangs/wait';
import type { Test } from '../../../src/hangs/scope';

export const analysis = {
  setDebug,
  useScriptsInMemory,
  explain: (rejection: Rejection) => explain(rejection, host),
  explainLate: (first: Report, handler: RawFrame[]) => explainLate(first, handler, host),
  explainSwallowed: (swallowed: Swallowed<RawFrame[]>) => explainSwallowed(swallowed, host),
  provenHangs: (scene: Scene) => provenHangs(scene, host),
  hangsAtEnd: (scene: Scene, isAsked: boolean) => hangsAtEnd(scene, isAsked, host),
  overdueWaits: (scene: Scene, seconds: number) => overdueWaits(scene, seconds, host),
  explainTimeout: (scene: Scene, timeout: Timeout) => explainTimeout(scene, timeout, host),
  explainLostRace: (scene: Scene, test: Test, description: string) => explainLostRace(scene, test, description, host),
  pictureOf: (scene: Scene) => pictureOf(scene, host),
  pictureOfUntraced: (findings: Findings) => pictureOfUntraced(findings, host),
  explainBlocked: (stacks: RawFrame[][]) => explainBlocked(stacks, host),
  isOnDisk,
  keptAlive: (scene: Scene) => keptAlive(scene, host),
  mayRunForOthers: (lineage: Lineage) => mayRunForOthers(lineage, host),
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
