// For `floating`: reports each site once, when a promise from it has no handler at the end of its turn.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isPlainlyQuiet, isSpysHandler } from '../../../src/analysis/floating-stack';
import type { FloatingPromise } from '../../../src/report/floating';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import type { Undo } from '../../../src/runtime/patch';
import { capturing } from '../capture/hooks';
import { createPromisesOfTurn, isOfSubclass, type NewPromise } from '../capture/promises-of-turn';
import { isTruncated, readStack } from '../capture/stacks';
import { deliverFinding, mayLeaveToCli } from '../deliver/outlet';
import { recordForCli, startRecording } from '../deliver/records';
import { announceProcess, IS_UNDER_CLI, tellCli } from '../deliver/run-file';
import { claims } from '../expect/scope';
import { analysis } from '../sources/load-analysis';
import { namesOf } from '../tests/names';
import { stateOf } from './state';

let entry: string | undefined;

export function startFloating(): Undo {
  announceProcess();
  startRecording();
  entry ??= orNothing(() => realpathSync(createRequire(process.execPath).resolve(process.argv[1] ?? '')));
  capturing.promisesOfTurn = createPromisesOfTurn(reportFloating, IS_UNDER_CLI);
  return () => (capturing.promisesOfTurn = undefined);
}

/** `isCutShort`: the process is ending in the middle of a turn. */
export function reportFloating(isCutShort?: boolean): void {
  for (const made of attempt(() => capturing.promisesOfTurn?.take(isCutShort)) ?? []) {
    if (!attempt(() => (report(made), true))) tellCli({ type: 'unread' });
  }
}

function report(made: NewPromise): void {
  const floating = made.origin.extra?.fromLogger ? undefined : floatingOf(made);
  if (!floating || (mayLeaveToCli() && recordForCli(floating))) return;
  const finding = analysis().explainFloating(floating);
  if (finding) deliverFinding(finding);
}

function floatingOf(made: NewPromise): FloatingPromise | undefined {
  const { promise, stack, hasParent, parentStack, isForked, isCutShort, mayHaveUnseenHandler } = made;
  const frames = readStack(stack);
  const names = namesOf(made.origin.scope);
  const common = { needsProof: !!isCutShort || isOfSubclass(promise), mayHaveUnseenHandler, entry, names };
  // What a spy attaches for its own records is no handler, so it is the promise before it that floats.
  if (isSpysHandler(frames)) {
    const spied = parentStack && !isForked ? readStack(parentStack) : [];
    if (isPlainlyQuiet(spied)) return;
    return {
      ...common,
      stack: spied,
      truncated: isTruncated(parentStack ?? []),
      parentStack: [],
      isForked,
      hasParent: false,
    };
  }
  if (isPlainlyQuiet(frames) || hasFailed(made)) return;
  return {
    ...common,
    stack: frames,
    truncated: isTruncated(stack),
    parentStack: readStack(parentStack),
    isForked,
    hasParent,
  };
}

/** Such a promise gets the usual report in place of a finding. When the process is ending, its event may never come. */
function hasFailed({ promise, origin, isCutShort }: NewPromise): boolean {
  return !!origin.extra?.reported || claims.wasClaimed(promise) || (!!isCutShort && stateOf(promise) === 'rejected');
}
