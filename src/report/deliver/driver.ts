// What a page and the test runner that drives it say to each other.
import type { Report } from '../report';
import type { SentReason } from './sent';

/** The global function that takes each message, as JSON. */
export const BINDING = '__traceDangling';
/** The key, for `Symbol.for`, of a function whose promise resolves when no report is on its way. */
export const SETTLED = 'trace-dangling.settled';

export type Message =
  /** A rejection event. `done` follows once its report has been sent, unless the page goes first. */
  | { type: 'rejection'; id: string; reason: SentReason }
  | { type: 'done'; id: string }
  | { type: 'report'; id?: string; report: Report };
