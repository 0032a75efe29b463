import type { Pattern } from '../analysis/advice';
import type { Frame } from '../source/frames';

export type { Frame, Pattern };

export type Kind = 'unhandled' | 'handled-late' | 'never-settled' | 'swallowed' | 'floating';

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
  /** The application's call into that package. */
  calledFrom?: Frame;
  /** Lines that may be at fault, when the evidence does not single one out. */
  candidates?: Frame[];
  /** For a reason with no stack: where the rejection began, then each step that it came through. */
  history?: Frame[];
  /** `handled-late`: the late `catch` or `await`. */
  handledAt?: Frame;
  /** `never-settled`: the `await`s and `then`s stuck behind the promise. */
  waiting?: Frame[];
  /** `swallowed`: the call that settled the promise first. */
  settledAt?: Frame;
}

export type Logger = (message: string, report: Report) => void;
