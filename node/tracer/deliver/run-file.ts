// Under the CLI, every process and worker adds what it finds to one file, which the CLI reads at the end.
import fs from 'node:fs';
import type { Finding } from '../../../src/report/finding';
import type { FloatingPromise } from '../../../src/report/floating';
import type { Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { append } from '../../platform/append';
import { nodeModule } from '../../platform/builtin';
import { IS_LAUNCHER } from '../../platform/launchers';
import { isDenied, readableEnvironment } from '../../platform/runtime';
import { GATE_VARIABLE, RUN_FILE_VARIABLE, variableOf } from '../environment';
import type { EngineScript } from '../sources/engine-scripts';
import { thisThread, type Writer } from './json-file';

/** The process that a finding comes from, and its options. */
export interface Sender extends Writer {
  cwd?: string;
  json?: string;
  ignore?: string;
}

/** Something that the run met, and in which a promise may have floated unseen. */
export type Unseen =
  /** A promise that could not be analysed. */
  | { what: 'unread' }
  /** A promise whose trace ends before its drop. */
  | { what: 'depth' }
  /** A process started a browser. */
  | { what: 'browser' }
  /** This script or program replaces NODE_OPTIONS where we cannot put ours back. */
  | { what: 'command'; name: string }
  /** A command of Deno's was left untraced, for the sake of this check. */
  | { what: 'deno'; name: string }
  /** A library that has promises of its own. */
  | { what: 'library'; name: string; id: string }
  /** A test runner whose mocks could not be watched. */
  | { what: 'mocks'; name: string };

/** One JSON line of the file. `id` stands for a process or a worker. */
export type Entry =
  /** A process is being traced. */
  | { type: 'began' }
  /** It ran this file of the application's. */
  | { type: 'ran'; id: string; file: string }
  /** Something other than a finding was reported, which `fail` counts. */
  | { type: 'report'; kind: Report['kind'] }
  /** Something was reported that `fail` does not count. */
  | { type: 'explained' }
  | ({ type: 'blind' } & Unseen)
  /** This entry of `ignore` matched a report. */
  | { type: 'ignored'; rule: string; isRejection: boolean }
  /** A page that a test opened, or that a dev server gave tags to. Without floating tags, nothing in it is checked. */
  | { type: 'page'; origin: string; isChecked: boolean }
  /** A finding that was made from tags, or that a process has analysed itself, for its logger. */
  | { type: 'finding'; finding: Finding; sender: Sender }
  /** A promise that floated, for the CLI to analyse. */
  | { type: 'floating'; floating: FloatingPromise; sender: Sender }
  /** Code that may exist only in a process's memory. */
  | { type: 'script'; hash: string; script: EngineScript };

// Built-ins are taken at load, before a test can mock the one or change the other.
const { unlinkSync } = fs;
const env = readableEnvironment();
export const runFile = isDenied('write') ? undefined : env[RUN_FILE_VARIABLE];
const ignore = env[variableOf('ignore')];
const cwd = runFile && !isDenied('read') ? orNothing(process.cwd) : undefined;
const said = new Set<string>();

export const IS_UNDER_CLI = !!runFile;
/** The CLI has `--floating`. Only then does it want findings, scripts, and word of what ran. */
export const IS_UNDER_GATE = IS_UNDER_CLI && !!env[GATE_VARIABLE];

/** A process that cannot write removes this file, which needs no free space. The CLI then knows that something is lost. */
export function nothingLostMarker(file: string): string {
  return `${file}.whole`;
}

/** Gives false when there is no such file, or it cannot be written. The process must then speak for itself. */
export function tellCli(entry: Entry, file = runFile): boolean {
  if (!file) return false;
  try {
    // Once the CLI has ended, its file is gone and must not come back. The line before this one may be cut short.
    append(file, `\n${JSON.stringify(entry)}`, fs.constants.O_APPEND | fs.constants.O_WRONLY);
    return true;
  } catch {
    orNothing(() => unlinkSync(nothingLostMarker(file)));
    return false;
  }
}

export function tellCliOnce(entry: Entry): void {
  const text = IS_UNDER_CLI && JSON.stringify(entry);
  if (text && !said.has(text) && tellCli(entry)) said.add(text);
}

/** `json` is the file that the finding's line belongs in. */
export function tellFinding(finding: Finding, json?: string): boolean {
  return IS_UNDER_GATE && tellCli({ type: 'finding', finding, sender: senderWith(json) });
}

export function tellRan(file: string): void {
  if (IS_UNDER_GATE) tellCliOnce({ type: 'ran', id: threadName(), file });
}

export function threadName(): string {
  const { pid, threadId } = thisThread();
  return `${pid} ${threadId}`;
}

export function senderWith(json: string | undefined): Sender {
  return { ...thisThread(), cwd, json, ignore };
}

/** npm and its like are left out, so that a run in which nothing else was traced says so. */
export function announceProcess(): void {
  if (IS_UNDER_GATE && !IS_LAUNCHER && nodeModule('node:worker_threads').isMainThread) tellCliOnce({ type: 'began' });
}
