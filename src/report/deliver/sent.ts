// A report as plain data, for its way from a page or a process to a dev server, a test or the CLI.
import { peek } from '../../runtime/attempt';
import { summarize } from '../reason';
import type { Report } from '../report';

/** As much of a reason as `ignore` looks at: the text of a plain value, or these parts of an Error. */
export type SentReason = string | { name: string; message: string; code?: string } | undefined;

export function sentReason(reason: unknown): SentReason {
  if (reason === undefined) return;
  const { name, message, isError } = summarize(reason);
  const code = peek(reason, 'code');
  return isError ? { name, message, code: typeof code === 'string' ? code : undefined } : message;
}

/** The receiver needs no decoding, since this is still a report. */
export function sentReport(report: Report): Report {
  return { ...report, reason: sentReason(report.reason), promise: undefined };
}
