// Under `trace-dangling --floating`, every process and worker adds its findings to one file, which the CLI prints at the end.
import fs from 'node:fs';
import type { Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { nodeModule } from '../../platform/builtin';
import { IS_LAUNCHER } from '../../platform/launchers';
import { readableEnvironment } from '../../platform/runtime';

/** It is no option, so it does not start as their variables do. */
export const RUN_FILE_VARIABLE = '__TRACE_DANGLING_RUN';

export type Finding = Pick<Report, 'site' | 'pattern' | 'advice' | 'codeFrame'>;

/** One JSON line of the file. */
export type Entry =
  /** A process is being traced. */
  | { type: 'process' }
  /** Something was reported, which `fail` counts. */
  | { type: 'report' }
  | ({ type: 'finding' } & Finding);

// Built-ins are taken at load, before a test can mock the one or change the other.
const { appendFileSync } = fs;
const runFile = readableEnvironment()[RUN_FILE_VARIABLE];

let isAnnounced = false;

/** Gives false when there is no such file, or it cannot be written. The process must then speak for itself. */
export function tellCli(entry: Entry): boolean {
  const { O_APPEND, O_WRONLY } = fs.constants;
  // Once the CLI has ended, its file is gone and must not come back.
  const flag = (O_APPEND | O_WRONLY) as unknown as string;
  return !!runFile && !!orNothing(() => (appendFileSync(runFile, `${JSON.stringify(entry)}\n`, { flag }), true));
}

/** npm and its like are left out, so that a run in which nothing else was traced says so. */
export function announceProcess(): void {
  if (isAnnounced || IS_LAUNCHER || !nodeModule('node:worker_threads').isMainThread) return;
  isAnnounced = tellCli({ type: 'process' });
}
