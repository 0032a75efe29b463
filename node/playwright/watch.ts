// Judges one test by the reports of its pages.
import type { TestInfo } from '@playwright/test';
import { resolve } from 'node:path';
import { createReporter } from '../../src/report/deliver/reporter';
import { render } from '../../src/report/deliver/text';
import { checkOptions, refuse, settle as settleOptions, type Options } from '../../src/report/options';
import { isFinding } from '../../src/report/finding';
import type { Report, TestName } from '../../src/report/report';
import { appendReport } from '../tracer/deliver/json-file';
import { tellFinding } from '../tracer/deliver/run-file';
import { readEnvironment } from '../tracer/environment';
import { current, settle } from './contexts';
import { createLedger, type Entry } from './ledger';
import { setDebug } from '../../src/runtime/attempt';

export interface Watch {
  /** Waits for the reports that are on their way, attaches them, and throws if one fails the test. */
  check(): Promise<void>;
  stop(): void;
}

export function watchTest({ fail = true, ...given }: Options, testInfo: TestInfo): Watch {
  if (typeof fail !== 'boolean') refuse('fail must be true or false');
  const options = settleOptions(readEnvironment(process.env, console.error), checkOptions(given));
  setDebug(options.debug ? console.error : undefined);
  const ledger = createLedger();
  const found: { text: string; report: Report }[] = [];
  const forCli = new WeakSet<Report>();
  const reporter = createReporter({
    print: console.error,
    style: () => ({}),
    ignore: () => options.ignore,
    logger: () => (text, report) => {
      if (report.count === 1 && !forCli.has(report)) found.push({ text, report });
    },
    record(report) {
      const json = options.json && resolve(options.json);
      if (isFinding(report) && tellFinding(report, json)) forCli.add(report);
      else if (json) appendReport(json, report);
    },
  });
  if (options.pending) reporter.warn('trace-dangling: pending does nothing in a page.');
  // The variable may be meant for the test's own process.
  if (given.floating) reporter.warn('trace-dangling: in a page, floating is an option of the Vite or webpack plugin.');
  Object.assign(current, { ledger, options });

  return {
    async check() {
      await settle();
      const entries = ledger.take();
      for (const { report } of options.policy === 'deferred' ? neverHandled(entries) : entries)
        reporter.deliver({ ...report, test: nameOf(testInfo) });
      const fresh = found.splice(0);
      for (const { text } of fresh) await testInfo.attach('trace-dangling', { body: text, contentType: 'text/plain' });
      const failures = fresh
        .map(({ report }) => report)
        .filter(({ kind }) => kind !== 'handled-late' && kind !== 'floating');
      if (failures.length && fail && options.policy !== 'warn') throw failureWith(failures);
    },
    stop: () => void Object.assign(current, { ledger: undefined, options: {} }),
  };
}

/** `beforeAll` and `afterAll` are given the info of a test whose work they are not. */
function nameOf(testInfo: TestInfo & { _currentHookType?(): string | undefined }): TestName | undefined {
  const isTests = !!testInfo._currentHookType && !testInfo._currentHookType()?.endsWith('All');
  return isTests ? { name: testInfo.titlePath.slice(1).join(' > '), file: testInfo.file } : undefined;
}

function neverHandled(entries: Entry[]): Entry[] {
  const handled = new Set(entries.filter(({ report }) => report.kind === 'handled-late').map(({ id }) => id));
  return entries.filter(({ id }) => !id || !handled.has(id));
}

/** The attachments have the traces. */
function failureWith(reports: Report[]): Error {
  const texts = reports.map((report) =>
    render(
      report.site ? { ...report, promiseStack: [], errorStack: [], sharedStack: [], createdBy: undefined } : report,
    ),
  );
  // Playwright would take a line that starts as a frame does for one of the test's, and point at our own frames.
  const error = new Error(texts.join('\n\n').replace(/^ {4}/gm, '  '));
  error.stack = `Error: ${error.message}`;
  return error;
}
