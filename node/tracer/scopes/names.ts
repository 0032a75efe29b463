// The names of a test and a request, for a report: right, or absent.
import type { Names } from '../../../src/report/report';
import type { Request, Scope, Test } from '../../../src/hangs/scope';
import { currentStep } from '../capture/callbacks';
import { job } from '../capture/job';
import type { AsyncStep } from '../capture/origin';
import { readStack, type Stack } from '../capture/stacks';
import { readSteps } from '../capture/steps';
import { analysis } from '../sources/load-analysis';
import { currentScope, trusted } from './context';

/** A promise's record, or any other moment of the program's. */
export interface Work {
  id: number;
  scope?: Scope;
  stack?: Stack;
  step?: AsyncStep;
}

export function workNow(stack: Stack): Work {
  return { id: job.nextId, scope: currentScope(), stack, step: currentStep() };
}

/** The test and the request whose work this surely is. `isQuick` reads no source for one that ran alone. */
export function ownersOf(work: Work | undefined, isQuick = false): Scope {
  if (!work) return {};
  const { test, request } = trusted(work.scope);
  return {
    test: isWorkOf(test, work, isQuick) ? test : undefined,
    request: isWorkOf(request, work, isQuick) ? request : undefined,
  };
}

export function namesOf(work: Work | undefined): Names {
  return namesIn(ownersOf(work));
}

/** The gate asks for the names of many promises that turn out to be no finding. */
export function quickNamesOf(work: Work): Names {
  return namesIn(ownersOf(work, true));
}

export function namesIn({ test, request }: Scope): Names {
  return {
    ...(test && { test: { name: test.name, file: test.file } }),
    ...(request && { request: { method: request.method, path: request.path } }),
  };
}

/** A queue starts each job in the scope of whoever made room for it. Only the code on the way here shows that. */
function isWorkOf(span: Test | Request | undefined, { id, stack, step }: Work, isQuick: boolean): boolean {
  if (!span || !stack) return true;
  const isShared = span.sharedFrom !== undefined && id >= span.sharedFrom;
  if (!isShared && (isQuick || !span.followsAnother)) return true;
  const isAfterEnd = span.endedAt !== undefined && id > span.endedAt;
  if (isAfterEnd && step?.isCut) return false;
  const stacks = [readStack(stack), ...readSteps(step)];
  return !analysis().mayRunForOthers({ stacks, isAfterEnd, testName: 'name' in span ? span.name : undefined });
}
