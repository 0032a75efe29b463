import { oneLine } from '../../../src/report/deliver/text';
import { summarize, withoutUrlSecrets } from '../../../src/report/reason';
import type { Report } from '../../../src/report/report';
import { peek } from '../../../src/runtime/attempt';
import { append } from '../../platform/append';
import { nodeModule } from '../../platform/builtin';
import { notify } from '../../platform/notify';

/** The format of a line. Adding a field does not change it. */
const VERSION = 1;

// Built-ins are taken at load, before a test can mock them.
const RealDate = Date;

/** The process and the thread that a report is about. */
export interface Writer {
  pid: number;
  threadId: number;
}

export function thisThread(): Writer {
  return { pid: process.pid, threadId: nodeModule('node:worker_threads').threadId };
}

export function appendReport(file: string, report: Report, { pid, threadId } = thisThread()): void {
  const { name, message } = summarize(report.reason);
  const line = JSON.stringify({
    version: VERSION,
    time: new RealDate().toISOString(),
    pid,
    threadId,
    ...report,
    reason: { name, message: withoutUrlSecrets(message) },
    promise: undefined,
    compiledKeys: undefined,
  });
  try {
    append(file, `${oneLine(line)}\n`);
  } catch (error) {
    notify(`cannot write to ${file} (${String(peek(error, 'code') ?? peek(error, 'message'))}). Reports still print.`);
  }
}
