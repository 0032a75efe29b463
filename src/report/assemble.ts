// Puts a report together. It reads no source, so that tags can use it without the parser.
import { isSamePosition } from '../source/frames';
import type { Frame, Kind, Report } from './report';
import { adviceOn } from '../analysis/advice';
import { NOT_FAILED_YET } from './deliver/text';
import { describeReason, summarize } from './reason';
import { createCache } from '../runtime/cache';

/** The part of a report that names the line. */
export type Verdict = Pick<
  Report,
  | 'site'
  | 'inferred'
  | 'pattern'
  | 'advice'
  | 'codeFrame'
  | 'dependency'
  | 'calledFrom'
  | 'droppedAt'
  | 'returnedAt'
  | 'candidates'
  | 'key'
> & {
  /** What limits this verdict. It joins the report's notes. */
  note?: string;
};

export const NO_SITE: Verdict = { inferred: false, pattern: 'unknown', advice: 'The line at fault is unknown.' };

export function noSiteBecause(note: string): Verdict {
  return { ...NO_SITE, note };
}

/** For a drop whose own position the source map has lost. `call` leads to it, and is not at fault. */
export function verdictOnUnmappedCall(call: Frame): Verdict {
  return {
    ...NO_SITE,
    ...adviceOn({ mistake: 'unmapped' }),
    calledFrom: call,
    note: 'The source map has lost the line at fault.',
  };
}

export interface Parts {
  kind: Kind;
  reason: unknown;
  promise?: unknown;
  verdict: Verdict;
  /** Where the promise was made, and where the error was. */
  made: Frame[];
  thrown: Frame[];
  /** The application's first frame in `thrown`. */
  thrower?: Frame;
  notes?: string[];
}

export function assemble(parts: Parts, portableName: (file: string) => string): Report {
  const { kind, reason, promise, made, thrown, notes = [] } = parts;
  const { note, ...verdict } = parts.verdict;
  const [inMade, inThrown] = sharedFrom(made, thrown);
  return {
    kind,
    reason,
    promise: promise as Promise<unknown> | undefined,
    ...verdict,
    promiseStack: made.slice(0, inMade),
    errorStack: thrown.slice(0, inThrown),
    sharedStack: made.length - inMade > thrown.length - inThrown ? made.slice(inMade) : thrown.slice(inThrown),
    fingerprint: fingerprintOf(parts, portableName),
    count: 1,
    description: kind === 'floating' ? NOT_FAILED_YET : describeReason(reason),
    notes: note ? [...notes, note] : [...notes],
  };
}

/** The first report again, with the same site and fingerprint. */
export function asHandledLate(first: Report, handledAt?: Frame): Report {
  const advice =
    'This rejection, reported earlier, got a handler after all. Add the handler where the promise is made.';
  return { ...first, kind: 'handled-late', handledAt, advice };
}

/** Users store these, so the text that is hashed must never change. */
function fingerprintOf({ reason, verdict, thrower, made }: Parts, portableName: (file: string) => string): string {
  const { name, message } = summarize(reason);
  const anchor = verdict.site ?? thrower ?? made[0];
  // Numbers in a message are mostly ids.
  if (!anchor) return hash([name, message.replace(/\d+/g, '')].join());
  return hash([portableName(anchor.file), anchor.line, anchor.column, !verdict.site && name].join());
}

/** Where two traces start to agree. They may be cut at different depths, and each keeps its first frame. */
function sharedFrom(one: Frame[], other: Frame[]): [number, number] {
  for (let i = 1; i < one.length; i++) {
    for (let j = 1; j < other.length; j++) {
      if (
        isSamePosition(one[i] as Frame, other[j]) &&
        one.slice(i, i + other.length - j).every((frame, k) => isSamePosition(frame, other[j + k]))
      )
        return [i, j];
    }
  }
  return [one.length, other.length];
}

const hashes = createCache<string>(200);

function hash(text: string): string {
  return hashes(text, () => fnv1a(text));
}

/** The 64-bit form. A literal such as `1n` would be a syntax error in an older engine, and stop the whole script. */
function fnv1a(text: string): string {
  const prime = BigInt('0x100000001b3');
  let value = BigInt('0xcbf29ce484222325');
  for (let i = 0; i < text.length; i++) value = BigInt.asUintN(64, (value ^ BigInt(text.charCodeAt(i))) * prime);
  return value.toString(16).padStart(16, '0');
}
