import { types } from 'node:util';
import { peek } from '../../../src/runtime/attempt';
import { createReporter } from '../../../src/report/deliver/reporter';
import type { Options } from '../../../src/report/options';
import type { Logger } from '../../../src/report/report';
import { stateOf } from '../observe/state';
import { reportForProgram } from '../../platform/program';
import { hold } from './hold';
import { appendReport } from './json-file';
import { print, style } from './terminal';

/** Async logger calls that are remembered until they finish. */
const MOST_UNFINISHED = 100;

let logger = hold<Logger | undefined>(undefined);
let ignore = [] as (() => Options['ignore'])[];
let json: string | undefined;
const unfinished = new Map<Promise<unknown>, () => void>();

export const reporter = createReporter({
  print,
  style,
  logger: () => logger(),
  copyForProgram: reportForProgram,
  ignore: () => ignore.flatMap((rule) => rule() ?? []),
  record(report) {
    try {
      if (json) appendReport(json, report);
    } catch (error) {
      reporter.warn(`trace-dangling: cannot write to ${json} (${String(peek(error, 'code'))}). Reports still print.`);
    }
  },
  awaiting(result, fallBack) {
    if (!types.isPromise(result) || unfinished.size >= MOST_UNFINISHED) return;
    const forget = () => unfinished.delete(result);
    unfinished.set(result, fallBack);
    result.then(forget, forget);
  },
});

export function useLogger(chosen?: Logger): void {
  logger = hold(chosen);
}

export function hasLogger(): boolean {
  return !!logger();
}

export function useIgnore(rules: Options['ignore'] = []): void {
  ignore = [rules].flat().map(hold);
}

export function useJson(file?: string): void {
  json = file;
}

/** The process is ending. An async logger that has not finished never will. */
export function printUnfinished(): void {
  for (const [result, fallBack] of unfinished) if (stateOf(result) !== 'fulfilled') fallBack();
  unfinished.clear();
}
