import type { Pattern } from '../analysis/advice';
import type { Frame } from '../source/frames';

export type { Frame, Pattern };

export type Kind =
  'unhandled' | 'handled-late' | 'never-settled' | 'swallowed' | 'floating' | 'stuck' | 'left-over' | 'kept-alive';

export interface TestName {
  /** It includes its suites: `cart > adds an item`. */
  name: string;
  file?: string;
}

export interface HttpRequest {
  method: string;
  /** It has no query string, which can hold secrets. */
  path: string;
}

export interface Report {
  kind: Kind;
  reason: unknown;
  promise?: Promise<unknown>;
  /** The line to change. It is absent when unknown. */
  site?: Frame;
  /** The site was deduced, not recorded. */
  inferred: boolean;
  pattern: Pattern;
  /** Where the promise was made, without the frames in `sharedStack`. */
  promiseStack: Frame[];
  /** Where the Error was made, without the frames in `sharedStack`. */
  errorStack: Frame[];
  sharedStack: Frame[];
  /** It is the same for the same site, across runs and machines. */
  fingerprint: string;
  /** It names the same site across edits, by its file, the functions around it and its callee. */
  key?: string;
  /** Reports of this kind and fingerprint so far, this one included. */
  count: number;
  /** The reason as text, with its code, causes and members. */
  description: string;
  /** What to change. */
  advice: string;
  /** What limited this report. */
  notes: string[];
  /** The source around the site. */
  codeFrame?: string;
  /** The built-in that made the promise, such as `Promise.then`. */
  createdBy?: string;
  /** The package that holds the site. */
  dependency?: string;
  /** The package's line that dropped the promise, when the site is a function of the application's. */
  droppedAt?: Frame;
  /** A `return` inside a `try`, which took the rejection past its `catch`. */
  returnedAt?: Frame;
  /** The application's call into that package, or its async function whose end set the package's work off. */
  calledFrom?: Frame;
  /** Lines that may be at fault, when the evidence does not single one out. */
  candidates?: Frame[];
  /** For a reason with no stack: where the rejection began, then each step that it came through. */
  history?: Frame[];
  /** `handled-late`: the late `catch` or `await`. */
  handledAt?: Frame;
  /** `never-settled` and `stuck`: the `await`s and `then`s behind the promise, the nearest first. */
  waiting?: Frame[];
  /** A hang's other lines, such as those that could wake the promise. */
  related?: { title: string; frames: Frame[] }[];
  /** `swallowed`: the call that settled the promise first. */
  settledAt?: Frame;
  /** Node: the test whose work made the promise. */
  test?: TestName;
  /** Node: the HTTP request whose work made the promise. */
  request?: HttpRequest;
}

/** Whose work a promise is part of. */
export type Names = Pick<Report, 'test' | 'request'>;

export type Logger = (message: string, report: Report) => void;

/** These kinds say why a test failed or a wait lasts. They are no fault in themselves, so `fail` does not count them. */
export function explainsOnly(kind: Kind): boolean {
  return kind === 'stuck' || kind === 'left-over' || kind === 'kept-alive';
}
