// For `floating`: reports each site once, when a promise from it has no handler at the end of its turn.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isMadeForOwnUse, isPlainlyQuiet, isSpysHandler } from '../../../src/analysis/floating-stack';
import type { FloatingPromise, MockOf } from '../../../src/report/floating';
import { attempt, debugFailure, orNothing } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { follow } from '../capture/hooks';
import { createPromisesOfTurn, isOfSubclass, type NewPromise, type PromisesOfTurn } from '../capture/promises-of-turn';
import { isTruncated, readStack, sitesOf } from '../capture/stacks';
import { deliverFinding, mayLeaveToCli } from '../deliver/outlet';
import { recordForCli } from '../deliver/records';
import { announceProcess, IS_UNDER_GATE, tellCli } from '../deliver/run-file';
import { claims } from '../expect/claims';
import { noteMockCall, takeMockCalls } from '../mocks/calls';
import { watchJestMocks } from '../mocks/jest';
import { lookForVitestMocks } from '../mocks/vitest';
import { analysis } from '../sources/load-analysis';
import { quickNamesOf } from '../scopes/names';
import { watchWhatIsChecked } from './checked';
import { isNewReturnInTry } from './returns';
import { stateOf } from './state';

/** A rejection can be run again with a deeper trace. A finding that lies past the end of its trace would be missed. */
export const FLOATING_DEPTH = 32;

let entry: string | undefined;
let promisesOfTurn: PromisesOfTurn | undefined;

export function startFloating(): Undo {
  announceProcess();
  entry ??= orNothing(() => realpathSync(createRequire(process.execPath).resolve(process.argv[1] ?? '')));
  watchWhatIsChecked(entry);
  promisesOfTurn = createPromisesOfTurn(reportFloating, IS_UNDER_GATE);
  return undoAll([follow(promisesOfTurn), () => (promisesOfTurn = undefined), watchJestMocks(onMockCall)]);
}

/** `isCutShort`: the process is ending in the middle of a turn. */
export function reportFloating(isCutShort?: boolean): void {
  attempt(() => lookForVitestMocks(onMockCall));
  const promises = attempt(() => promisesOfTurn?.take(isCutShort)) ?? [];
  for (const made of promises) report(() => (made.origin.extra?.fromLogger ? undefined : floatingOf(made)));
  for (const made of promisesOfTurn?.takeHandled() ?? []) report(() => returnedOf(made));
  for (const call of takeMockCalls()) report(() => call);
}

function onMockCall(mockOf: MockOf): void {
  noteMockCall(mockOf);
  promisesOfTurn?.scheduleEnd();
}

function report(read: () => FloatingPromise | undefined): void {
  try {
    const floating = read();
    if (!floating || (mayLeaveToCli() && recordForCli(floating))) return;
    const finding = analysis().explainFloating(floating);
    if (finding === 'too deep') tellCli({ type: 'blind', what: 'depth' });
    else if (finding) deliverFinding(finding);
  } catch (error) {
    debugFailure(error);
    tellCli({ type: 'blind', what: 'unread' });
  }
}

function returnedOf({ stack, hasParent, origin }: NewPromise): FloatingPromise | undefined {
  if (!isNewReturnInTry(sitesOf(stack))) return;
  const facts = { hasParent, isHandled: true, isForked: false, needsProof: false, entry, names: quickNamesOf(origin) };
  return { ...facts, stack: readStack(stack), truncated: isTruncated(stack), parentStack: [] };
}

function floatingOf(made: NewPromise): FloatingPromise | undefined {
  const { promise, origin, step, isForked, isCutShort } = made;
  const frames = readStack(made.stack);
  // What a spy attaches for its own records is no handler, so it is the promise before it that floats.
  const isSpied = isSpysHandler(frames);
  if (isSpied ? isForked : isMadeForOwnUse(frames, made.hasParent)) return;
  const stack = isSpied ? readStack(made.parentStack) : frames;
  if (isPlainlyQuiet(stack) || (!isSpied && hasFailed(made))) return;
  return {
    stack,
    truncated: isTruncated(isSpied ? (made.parentStack ?? []) : made.stack),
    parentStack: isSpied ? [] : readStack(made.parentStack),
    hasParent: !isSpied && made.hasParent,
    isForked,
    needsProof: !!isCutShort || isOfSubclass(promise),
    entry,
    names: quickNamesOf({ id: origin.id, scope: origin.scope, stack: frames, step }),
  };
}

/** Such a promise gets the usual report in place of a finding. When the process is ending, its event may never come. */
function hasFailed({ promise, origin, isCutShort }: NewPromise): boolean {
  return !!origin.extra?.reported || claims.wasClaimed(promise) || (!!isCutShort && stateOf(promise) === 'rejected');
}
