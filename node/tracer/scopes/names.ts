// The names of a test and a request, for a report: right, or absent.
import type { Names } from '../../../src/report/report';
import type { Scope, Span } from '../../../src/hangs/scope';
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

/** The test and the request whose work this surely is. */
export function ownersOf(work: Work | undefined): Scope {
  if (!work) return {};
  const { test, request } = trusted(work.scope);
  return { test: isWorkOf(test, work) ? test : undefined, request: isWorkOf(request, work) ? request : undefined };
}

export function namesOf(work: Work | undefined): Names {
  return namesIn(ownersOf(work));
}

export function namesIn({ test, request }: Scope): Names {
  return {
    ...(test && { test: { name: test.name, file: test.file } }),
    ...(request && { request: { method: request.method, path: request.path } }),
  };
}

/** A queue starts each job in the scope of whoever made room for it. Only the code on the way here shows that. */
function isWorkOf(span: Span | undefined, { id, stack, step }: Work): boolean {
  if (span?.sharedFrom === undefined || id < span.sharedFrom || !stack) return true;
  const isAfterEnd = span.endedAt !== undefined && id >= span.endedAt;
  if (isAfterEnd && step?.isCut) return false;
  return !analysis().mayRunForOthers([readStack(stack), ...readSteps(step)], isAfterEnd);
}
