// What a test's pages have said, and the rejections that they never heard of.
import type { Message } from '../../src/report/deliver/driver';
import type { SentReason } from '../../src/report/deliver/sent';
import { assemble, NO_SITE } from '../../src/report/assemble';
import type { Report } from '../../src/report/report';

export interface Entry {
  /** The same for the reports of one promise. */
  id?: string;
  report: Report;
}

export interface Ledger {
  note(message: Message): void;
  notePageError(error: Error): void;
  expectsReport(): boolean;
  /** The reports since the last call. */
  take(): Entry[];
}

/** Chromium hides such a rejection's reason from Playwright too, and gives it the console's text, which starts so. */
const WITHOUT_EVENT = /^Uncaught \(in promise\) ?/;

const CUT_SHORT = 'The page went away before its report was ready. Let the test wait before it navigates.';
const NO_EVENT =
  'Chromium raised no event for this rejection, so its promise is unknown. It does that for an error with no script on ' +
  'its stack, as when response.json() gets HTML, and for a script from another origin whose script element lacks crossorigin.';

export function createLedger(): Ledger {
  const unfinished = new Map<string, SentReason>();
  const entries: Entry[] = [];

  return {
    note(message) {
      if (message.type === 'rejection') return void unfinished.set(message.id, message.reason);
      if (message.id) unfinished.delete(message.id);
      if (message.type === 'report') entries.push(message);
    },
    notePageError({ name, message }) {
      if (!WITHOUT_EVENT.test(name || message)) return;
      const reason = name ? { name: name.replace(WITHOUT_EVENT, ''), message } : message.replace(WITHOUT_EVENT, '');
      entries.push(withoutLine(reason, NO_EVENT));
    },
    expectsReport: () => unfinished.size > 0,
    take() {
      for (const reason of unfinished.values()) entries.push(withoutLine(reason, CUT_SHORT));
      unfinished.clear();
      return entries.splice(0);
    },
  };
}

function withoutLine(reason: unknown, note: string): Entry {
  return {
    report: assemble({ kind: 'unhandled', reason, verdict: NO_SITE, made: [], thrown: [], notes: [note] }, String),
  };
}
