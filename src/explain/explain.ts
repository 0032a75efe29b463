import { attempt } from '../attempt';
import { createCache } from '../cache';
import { blame, type Drop } from '../locate/blame';
import { firstWritten, framesOf, isSamePosition, placesOf, type Host } from '../locate/place';
import { stackOf, type RawFrame } from '../locate/stack';
import type { Frame, Kind, Report } from '../report';
import { historyOf } from './history';
import type { Parent } from './patterns';
import { describeReason, summarize } from './reason';
import { isCulprit, NO_SITE, verdictOnDrop, type Verdict } from './site';

/** What an adapter knows of an unhandled rejection. */
export interface Rejection {
  reason: unknown;
  promise?: unknown;
  /** Where the promise was made. */
  stack?: RawFrame[];
  /** The stack was cut at `depth`. */
  truncated?: boolean;
  parent?: Parent;
  /** The creation stacks of the promises that the rejection came through, the oldest first. */
  through?: RawFrame[][];
  /** The culprit, where the adapter had to infer it. */
  drop?: Drop;
  notes?: string[];
}

interface Traced {
  verdict: Verdict;
  frames: Frame[];
  createdBy?: string;
  notes: string[];
}

// A storm repeats one stack many thousand times.
const traced = createCache<Traced>(200);
const errorTraces = createCache<[thrown: Frame[], written?: Frame]>(200);

export function explain(rejection: Rejection, host: Host): Report {
  const { stack = [], parent, truncated, through = [] } = rejection;
  const known = rejection.drop
    ? trace(rejection, host)
    : traced(JSON.stringify([stack, parent, truncated]), () => trace(rejection, host));
  const report = assemble('unhandled', rejection, known.verdict, known.frames, host);
  report.notes.push(...known.notes);
  report.createdBy = known.createdBy;
  const history = report.errorStack.length ? [] : (attempt(() => historyOf(through, host)) ?? []);
  return history.length ? { ...report, history, errorStack: history.slice(0, 1) } : report;
}

function trace({ stack = [], truncated, parent = {}, drop: given }: Rejection, host: Host): Traced {
  const places = placesOf(stack, host);
  // Code that nests deeply enough overflows the stack.
  const drop = given ?? attempt(() => blame(places, truncated));
  const notes = new Set(places.flatMap(({ script }) => script?.note ?? []));
  if (!drop && truncated) notes.add('The trace ends before the line at fault. Raise the depth option.');
  return {
    verdict: (isCulprit(drop) && attempt(() => verdictOnDrop(drop, places, parent, host))) || NO_SITE,
    frames: framesOf(places),
    createdBy: places[0]?.raw.file ? undefined : places[0]?.raw.functionName?.replace(/^Function\./, 'Promise.'),
    notes: [...notes],
  };
}

/** Puts together a report of any kind. `made` is the promise's whole creation trace. */
export function assemble(
  kind: Kind,
  { reason, promise, notes = [] }: Rejection,
  verdict: Verdict,
  made: Frame[],
  host: Host,
): Report {
  const stack = stackOf(reason, host);
  const [thrown, written] = errorTraces(JSON.stringify(stack), () => {
    const places = placesOf(stack, host);
    return [framesOf(places), firstWritten(places)?.frame];
  });
  const [inMade, inThrown] = sharedFrom(made, thrown);
  const { name, message } = summarize(reason);
  const anchor = verdict.site ?? written ?? made[0];
  // Numbers in a message are mostly ids.
  const identity = anchor
    ? [host.portable(anchor.file), anchor.line, anchor.column, !verdict.site && name]
    : [name, message.replace(/\d+/g, '')];
  return {
    kind,
    reason,
    promise: promise as Promise<unknown> | undefined,
    ...verdict,
    promiseStack: made.slice(0, inMade),
    errorStack: thrown.slice(0, inThrown),
    sharedStack: made.length - inMade > thrown.length - inThrown ? made.slice(inMade) : thrown.slice(inThrown),
    fingerprint: hash(identity.join()),
    count: 1,
    description: describeReason(reason),
    notes: [...notes],
  };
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

/** 64-bit FNV-1a. */
function hash(text: string): string {
  let value = 0xcbf29ce484222325n;
  for (let i = 0; i < text.length; i++)
    value = BigInt.asUintN(64, (value ^ BigInt(text.charCodeAt(i))) * 0x100000001b3n);
  return value.toString(16).padStart(16, '0');
}
