// One cause of a hang, and the report on it.
import { assemble, NO_SITE } from '../report/assemble';
import { nameLines } from '../report/deliver/text';
import type { Kind, Pattern, Report } from '../report/report';
import { verdictAt } from '../report/site';
import type { Host } from '../source/host';
import { framesOf, type Place } from '../source/place';
import type { Gate } from './gates';
import type { Graph } from './graph';
import { waitingLinesOf, waitsBehind } from './lines';
import type { Scene, Wait, Work } from './wait';

/** A scene, with what reading it takes. */
export interface Case {
  scene: Scene;
  graph: Graph;
  host: Host;
  /** Each gate at which anything waits. */
  gates(): Gate[];
  /** Whether this began long enough ago to count. All of it does when nothing is left to run, or a test has failed. */
  isOld(record: { time: number }): boolean;
}

export interface Hang {
  /** With `unknown`, the site is only where the program waits. */
  pattern: Pattern;
  site?: Place;
  advice: string;
  /** The promises at the ends of the chains that this explains. */
  ends: Wait[];
  /** Whose work the site is. */
  work?: Work;
  /** Where the promise at the site was made. */
  made?: Place[];
  candidates?: Place[];
  /** Other lines to look at, each list under its title. */
  related?: [title: string, places: Place[]][];
  /** Waiting lines that no promise leads to, such as a client's. */
  alsoWaiting?: Place[];
  dependency?: string;
  inferred?: boolean;
  notes?: string[];
}

/** A report, and the promises that it accounts for. */
export interface Found {
  report: Report;
  ends: Wait[];
}

const MOST_LISTED = 20;
const MOST_NAMED = 3;

export function reportOn(hang: Hang, kind: Kind, description: string, { scene, graph, host }: Case): Found {
  const { pattern, site, advice, ends, work, made = [], candidates, related = [], dependency } = hang;
  const waiting = [...waitingLinesOf(waitsBehind(ends, graph), host), ...(hang.alsoWaiting ?? [])];
  const shown = site ? verdictAt(site, undefined, host) : NO_SITE;
  const verdict = { ...shown, pattern, advice, dependency, inferred: !!hang.inferred };
  const notes = [
    ...(hang.notes ?? []),
    ...victimsNote(hang, scene, graph),
    ...(waiting.length > MOST_LISTED ? [`Only the first ${MOST_LISTED} waiting lines are listed.`] : []),
    ...(scene.bound
      ? [`Over ${scene.bound} promises were pending at once, and some of the latest were left out.`]
      : []),
  ];
  const lists = related.filter(([, places]) => places.length);
  const report: Report = {
    ...assemble({ kind, reason: undefined, verdict, made: framesOf(made), thrown: [], notes }, host.portableName),
    ...(work && scene.namesOf(work)),
    ...(candidates && { candidates: framesOf(candidates) }),
    ...(lists.length > 0 && { related: lists.map(([title, places]) => ({ title, frames: framesOf(places) })) }),
    description,
    waiting: framesOf(waiting.slice(0, MOST_LISTED)),
  };
  return { report, ends };
}

/** `12 calls wait behind it, for the request GET /cart and 3 more.` */
function victimsNote({ ends, work }: Hang, scene: Scene, graph: Graph): string[] {
  const spanOf = ({ scope }: Wait) => scope?.request ?? scope?.test;
  // In a lock like `tail = tail.then(job)`, each call waits for a promise that the call before it made.
  const waiterOf = (end: Wait) => graph.above(end).find((one) => spanOf(one) !== spanOf(end)) ?? end;
  const victims = ends.filter((end) => end !== work).map(waiterOf);
  if (!victims.length) return [];
  const owners = new Map(victims.map((victim) => [spanOf(victim), victim]));
  const sample = [...owners.values()].slice(0, 50);
  const names = [...new Set(sample.flatMap((victim) => nameLines(withoutFile(scene.namesOf(victim))).at(-1) ?? []))];
  const count = victims.length === 1 ? '1 call waits' : `${victims.length} calls wait`;
  const more = names.length > MOST_NAMED ? ', and more' : '';
  return [`${count} behind it${names.length ? `, for ${names.slice(0, MOST_NAMED).join(', ')}${more}` : ''}.`];
}

function withoutFile({ test, request }: Pick<Report, 'test' | 'request'>): Pick<Report, 'test' | 'request'> {
  return { test: test && { name: test.name }, request };
}
