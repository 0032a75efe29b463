// For `floating`: reports each site once, when a promise from it has no handler at the end of its turn.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isPlainlyQuiet } from '../../../src/analysis/floating-stack';
import type { Floating } from '../../../src/report/floating';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import type { Undo } from '../../../src/runtime/patch';
import { capturing } from '../capture/hooks';
import { createNewcomers, type Newcomer } from '../capture/newcomers';
import { isTruncated, readStack } from '../capture/stacks';
import { mayLeaveToCli, reporter } from '../deliver/outlet';
import { recordForCli, startRecording } from '../deliver/records';
import { announceProcess } from '../deliver/run-file';
import { analysis } from '../sources/load-analysis';
import { stateOf } from './state';

const reported = new Set<string>();
let entry: string | undefined;

export function startFloating(): Undo {
  announceProcess();
  startRecording();
  entry ??= orNothing(() => realpathSync(createRequire(process.execPath).resolve(process.argv[1] ?? '')));
  capturing.newcomers = createNewcomers(reportFloating);
  return () => (capturing.newcomers = undefined);
}

/** `isCutShort`: the process is ending in the middle of a turn. */
export function reportFloating(isCutShort?: boolean): void {
  for (const newcomer of attempt(() => capturing.newcomers?.take(isCutShort)) ?? []) attempt(() => report(newcomer));
}

function report({ promise, origin, stack, hasParent, parent, parentStack, isCutShort }: Newcomer): void {
  const frames = readStack(stack);
  // One that has failed already gets the usual report in its place.
  if (origin.extra?.fromLogger || isPlainlyQuiet(frames) || stateOf(promise) === 'rejected') return;
  const floating: Floating = {
    stack: frames,
    truncated: isTruncated(stack),
    parentStack: readStack(parentStack),
    isForked: (parent?.branches ?? 0) > 1,
    hasParent,
    needsProof: !!isCutShort || isOfSubclass(promise),
    entry,
  };
  if (mayLeaveToCli() && recordForCli(floating)) return;
  const finding = analysis().explainFloating(floating);
  if (!finding || reported.has(finding.fingerprint)) return;
  reported.add(finding.fingerprint);
  reporter.deliver(finding);
}

/** A subclass's `then` makes a promise with no parent, so the hooks do not see its handlers. */
function isOfSubclass(promise: object): boolean {
  const above = Object.getPrototypeOf(Object.getPrototypeOf(promise)) as object | null;
  return !!above && Object.getPrototypeOf(above) !== null;
}
