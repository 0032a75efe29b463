// Under `trace-dangling --floating`, every process and worker adds what it finds to one file, which the CLI reads at the end.
import fs from 'node:fs';
import type { Finding } from '../../../src/report/finding';
import type { FloatingPromise } from '../../../src/report/floating';
import type { Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { ownerOf } from '../../../src/source/owner';
import { nodeModule } from '../../platform/builtin';
import { IS_LAUNCHER } from '../../platform/launchers';
import { isDenied, readableEnvironment } from '../../platform/runtime';
import type { EngineScript } from '../sources/engine-scripts';
import { RUNNERS } from '../sources/runners';
import { variableOf } from '../environment';
import { thisThread, type Writer } from './json-file';

/** It is no option, so it does not start as their variables do. */
export const RUN_FILE_VARIABLE = '__TRACE_DANGLING_RUN';

/** The process that a finding comes from, and its options. */
export interface Sender extends Writer {
  json?: string;
  ignore?: string;
}

/** One JSON line of the file. */
export type Entry =
  /** A process or a worker is being traced. One that is killed never says that it has ended. */
  | { type: 'began' | 'ended'; id: string; isWorker: boolean }
  /** Something other than a finding was reported, which `fail` counts. */
  | { type: 'report'; kind: Report['kind'] }
  /** A floating promise could not be analysed. */
  | { type: 'unread' }
  /** This entry of `ignore` matched a report. */
  | { type: 'ignored'; rule: string }
  /** A page that a test opened, or that sent a finding. Without floating tags, nothing in it is checked. */
  | { type: 'page'; origin: string; isChecked: boolean }
  /** A finding that was made from tags, or that a process has analysed itself, for its logger. */
  | { type: 'finding'; finding: Finding; sender: Sender }
  /** A promise that floated, for the CLI to analyse. */
  | { type: 'floating'; floating: FloatingPromise; sender: Sender }
  /** Code that may exist only in a process's memory. */
  | { type: 'script'; hash: string; script: EngineScript };

// Built-ins are taken at load, before a test can mock the one or change the other.
const { appendFileSync } = fs;
const runFile = isDenied('write') ? undefined : readableEnvironment()[RUN_FILE_VARIABLE];
const ignore = readableEnvironment()[variableOf('ignore')];

export const IS_UNDER_CLI = !!runFile;

let announced: { id: string; isWorker: boolean } | undefined;

/** Gives false when there is no such file, or it cannot be written. The process must then speak for itself. */
export function tellCli(entry: Entry): boolean {
  const { O_APPEND, O_WRONLY } = fs.constants;
  // Once the CLI has ended, its file is gone and must not come back.
  const flag = (O_APPEND | O_WRONLY) as unknown as string;
  return !!runFile && !!orNothing(() => (appendFileSync(runFile, `${JSON.stringify(entry)}\n`, { flag }), true));
}

/** `json` is the file that the finding's line belongs in. */
export function tellFinding(finding: Finding, json?: string): boolean {
  return tellCli({ type: 'finding', finding, sender: senderWith(json) });
}

export function senderWith(json: string | undefined): Sender {
  return { ...thisThread(), json, ignore };
}

/** npm and its like are left out, so that a run in which nothing else was traced says so. */
export function announceProcess(): void {
  if (announced || IS_LAUNCHER || !IS_UNDER_CLI) return;
  const { isMainThread, parentPort, threadId } = nodeModule('node:worker_threads');
  // Node's thread for loader hooks is no worker of the program's.
  if (!isMainThread && !parentPort) return;
  announced = { id: `${process.pid} ${threadId}`, isWorker: !isMainThread };
  tellCli({ type: 'began', ...announced });
  // A test runner kills the workers of its pool as a matter of course, once their tests are over.
  if ((parentPort || process.send) && ownerOf(process.argv[1] ?? '', RUNNERS) === 'runner') announceEnd();
}

export function announceEnd(): void {
  if (announced) tellCli({ type: 'ended', ...announced });
}
