// The tracer runs in a context of its own. These belong to the program's.
import { runInThisContext } from 'node:vm';
import type { Report } from '../../src/report/report';

export const program = runInThisContext('globalThis') as typeof globalThis;

/** This is not the global, which a library may have replaced. The file's name keeps that promise from being a finding. */
export const NativePromise = runInThisContext('(async () => {})().constructor', {
  filename: 'node:trace-dangling',
}) as PromiseConstructor;

const { parse } = program.JSON;

/** A copy of plain data that passes the program's `instanceof` and strict equality checks. */
export function copyForProgram<T extends object>(data: T): T {
  return parse(JSON.stringify(data)) as T;
}

export function reportForProgram(report: Report): Report {
  const { reason, promise } = report;
  return Object.assign(copyForProgram({ ...report, reason: null, promise: undefined, compiledKeys: undefined }), {
    reason,
    promise,
  });
}

/** An array of the program's context as one of ours, without a call of the methods or the iterator that it inherits. */
export function copyOf<T>(list: ArrayLike<T>): T[] {
  const copy: T[] = [];
  for (let index = 0; index < list.length; index++) copy.push(list[index] as T);
  return copy;
}
