// Under `trace-dangling --floating`, every process and worker adds its findings to one file, which the CLI prints at the end.
import fs from 'node:fs';
import type { Floating } from '../../../src/report/floating';
import type { Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { nodeModule } from '../../platform/builtin';
import { IS_LAUNCHER } from '../../platform/launchers';
import { readableEnvironment } from '../../platform/runtime';
import type { EngineScript } from '../sources/engine-scripts';
import type { Writer } from './json-file';

/** It is no option, so it does not start as their variables do. */
export const RUN_FILE_VARIABLE = '__TRACE_DANGLING_RUN';

export type Finding = Pick<Report, 'site' | 'pattern' | 'advice' | 'codeFrame'>;

/** One JSON line of the file. */
export type Entry =
  /** A process is being traced. */
  | { type: 'process' }
  /** Something was reported, which `fail` counts. */
  | { type: 'report' }
  /** A finding that a process has analysed itself, for its logger. */
  | ({ type: 'finding' } & Finding)
  /** A promise that floated, for the CLI to analyse. `json` and `ignore` are the process's options. */
  | { type: 'floating'; floating: Floating; json?: string; ignore?: string; writer: Writer }
  /** Code that may exist only in a process's memory. */
  | { type: 'script'; hash: string; script: EngineScript };

// Built-ins are taken at load, before a test can mock the one or change the other.
const { appendFileSync } = fs;
const runFile = readableEnvironment()[RUN_FILE_VARIABLE];

export const IS_UNDER_CLI = !!runFile;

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
