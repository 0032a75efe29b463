// Under the CLI, every process and worker adds what it finds to one file, which the CLI reads at the end.
import fs from 'node:fs';
import type { Finding } from '../../../src/report/finding';
import type { FloatingPromise } from '../../../src/report/floating';
import type { Report } from '../../../src/report/report';
import { orNothing } from '../../../src/runtime/attempt';
import { ownerOf } from '../../../src/source/owner';
import { append } from '../../platform/append';
import { nodeModule } from '../../platform/builtin';
import { IS_LAUNCHER } from '../../platform/launchers';
import { isDenied, readableEnvironment } from '../../platform/runtime';
import { GATE_VARIABLE, RUN_FILE_VARIABLE, variableOf } from '../environment';
import type { EngineScript } from '../sources/engine-scripts';
import { RUNNERS } from '../sources/runners';
import { thisThread, type Writer } from './json-file';

/** The process that a finding comes from, and its options. */
export interface Sender extends Writer {
  cwd?: string;
  json?: string;
  ignore?: string;
}

/** Something that the run met, and in which a promise may have floated unseen. */
export type BlindSpot =
  /** A promise that could not be analysed. */
  | { what: 'unread' }
  /** A process started a browser. */
  | { what: 'browser' }
  /** A process started this script of the application's without our preload. */
  | { what: 'child'; name: string }
  /** A library that has promises of its own. */
  | { what: 'library'; name: string }
  /** A test runner whose mocks could not be watched. */
  | { what: 'mocks'; name: string };

/** One JSON line of the file. `id` stands for a process or a worker. */
export type Entry =
  /** It is being traced. One that is killed never says that it has ended. */
  | { type: 'began'; id: string; isWorker: boolean }
  | { type: 'ended'; id: string }
  /** It ran this file of the application's. */
  | { type: 'ran'; id: string; file: string }
  /** Something other than a finding was reported, which `fail` counts. */
  | { type: 'report'; kind: Report['kind'] }
  | ({ type: 'blind' } & BlindSpot)
  /** This entry of `ignore` matched a report. */
  | { type: 'ignored'; rule: string }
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
const runFile = isDenied('write') ? undefined : env[RUN_FILE_VARIABLE];
const ignore = env[variableOf('ignore')];
const cwd = runFile && !isDenied('read') ? orNothing(process.cwd) : undefined;
const said = new Set<string>();

export const IS_UNDER_CLI = !!runFile;
/** The CLI has `--floating`. Only then does it want findings, scripts, and word of what ran. */
export const IS_UNDER_GATE = IS_UNDER_CLI && !!env[GATE_VARIABLE];

let id: string | undefined;

/** A process that cannot write removes this file, which needs no free space. The CLI then knows that something is lost. */
export function proofOfWholeness(file: string): string {
  return `${file}.whole`;
}

/** Gives false when there is no such file, or it cannot be written. The process must then speak for itself. */
export function tellCli(entry: Entry): boolean {
  if (!runFile) return false;
  try {
    // Once the CLI has ended, its file is gone and must not come back. The line before this one may be cut short.
    append(runFile, `\n${JSON.stringify(entry)}`, fs.constants.O_APPEND | fs.constants.O_WRONLY);
    return true;
  } catch {
    orNothing(() => unlinkSync(proofOfWholeness(runFile)));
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
  if (IS_UNDER_GATE) tellCliOnce({ type: 'ran', id: id ?? '', file });
}

export function senderWith(json: string | undefined): Sender {
  return { ...thisThread(), cwd, json, ignore };
}

/** npm and its like are left out, so that a run in which nothing else was traced says so. */
export function announceProcess(): void {
  if (id || IS_LAUNCHER || !IS_UNDER_GATE) return;
  const { isMainThread, parentPort, threadId } = nodeModule('node:worker_threads');
  // Node's thread for loader hooks is no worker of the program's.
  if (!isMainThread && !parentPort) return;
  id = `${process.pid} ${threadId}`;
  tellCli({ type: 'began', id, isWorker: !isMainThread });
  // A test runner kills the workers of its pool as a matter of course, once their tests are over.
  const isOfPool = (parentPort || process.send) && ownerOf(process.argv[1] ?? '', RUNNERS) === 'runner';
  // Playwright does the same to its web server, to which it gives these variables.
  const isPlaywrightsServer = env.BROWSER === 'none' && !!env.DEBUG_COLORS;
  if (isOfPool || isPlaywrightsServer) announceEnd();
}

export function announceEnd(): void {
  if (id) tellCli({ type: 'ended', id });
}
