// The report on a wait that is still open at a test's timeout, or after `pendingAfter`.
import type { Host } from '../source/host';
import { framesOf, isAppCode, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { assemble, NO_SITE, type Verdict } from './assemble';
import { nameLines } from './deliver/text';
import { leadsToDone } from './done-callback';
import { holdupOf, type Cause, type Holdup } from './holdup';
import type { HttpRequest, Report } from './report';
import { verdictAt } from './site';
import { MOST_LISTED, type Chain } from './unsettled';

/** What was pending as a test or a hook timed out. */
export interface Timeout {
  description: string;
  /** They start at the test's own promise. For a test that takes `done`, they start at any promise that it made. */
  chains: Chain[];
  takesDone: boolean;
  /** Where such a test's function begins. */
  testFunction?: RawFrame;
  hasFakeTimers: boolean;
  unanswered: Unanswered[];
}

/** A request that a server in this process got during the test. */
export interface Unanswered {
  request: HttpRequest;
  /** The id of the first promise that was made after it came. */
  since: number;
  chains: Chain[];
  /** Where its handler begins. */
  handler?: RawFrame;
}

const MOST_REPORTS = 3;
const NOT_OF_CLIENTS: Cause[] = ['circle', 'timer', 'kept', 'unused'];

const ADVICE: Record<Exclude<Cause, 'foreign'>, string> = {
  circle:
    'This waits for work that is itself waiting for this line. Do not take a lock, or join a queue, from inside it.',
  running: 'This call has not finished. Check that each loop in it can end, and that what it waits for can come.',
  timer: 'This waits for a timer that has not fired yet. Shorten the delay, or end the loop that repeats it.',
  event:
    'This waits for an event that has not come. Listen before it can be emitted, and reject on the events that rule it out, such as "error".',
  kept: 'Its resolve() is kept for other code to call, and none has. If this is a lock or a queue, release it on every path, in a finally.',
  unused: 'Nothing calls the resolve() of this promise. Call it when the work is done.',
  uncalled: 'Neither resolve() nor reject() has been called. Call one of them on every path.',
};
const FAKE_TIMERS =
  'Fake timers are on, so a timer fires only when the test advances the clock. Advance it before the await, or use real timers.';
const NO_DONE =
  'This function takes a done callback, which has not been called. Call it on every path, or remove the parameter.';
const NO_ANSWER = 'This handler has not answered the request. End the response on every path.';
const NO_LINE =
  'No line of yours is known to be waiting. If the code is compiled, target ES2017 or later. If --test-timeout ended a whole file, give the test a { timeout } of its own.';

export function explainTimeout(timeout: Timeout, host: Host): Report[] {
  const testFunction = applicationsFunction(timeout.testFunction, host);
  const chains = timeout.chains.filter((chain) => !timeout.takesDone || leadsToDone(chain, testFunction, host));
  const holdups = likeliest(chains, host);
  const reports = holdups.length
    ? holdups.map(
        (holdup) => reportInServer(holdup, timeout, host) ?? reportOnHoldup(holdup, timeout.hasFakeTimers, host),
      )
    : [reportInServer(undefined, timeout, host) ?? reportOnFunction(testFunction, NO_DONE, host)];
  return reports.map((report) => {
    const mentionsClock = !timeout.hasFakeTimers || report.advice === FAKE_TIMERS;
    return {
      ...report,
      description: timeout.description,
      // What calls `done` is judged from the code, and not seen.
      inferred: report.inferred || (timeout.takesDone && holdups.length > 0),
      notes: mentionsClock ? report.notes : [...report.notes, FAKE_TIMERS],
    };
  });
}

/** Gives nothing when no line of the application's waits. */
export function explainOverdue(chain: Chain, seconds: number, host: Host): Report | undefined {
  const holdup = holdupOf(chain, host);
  if (!holdup?.waiting.length) return;
  return { ...reportOnHoldup(holdup, false, host), description: `A wait has lasted for over ${seconds} s.` };
}

/** One for each site. A timer beside another wait is most often the time limit of that wait. */
function likeliest(chains: Chain[], host: Host): Holdup[] {
  const all = chains.flatMap((chain) => holdupOf(chain, host) ?? []);
  const others = all.filter(({ cause }) => cause !== 'timer');
  const bySite = new Map<string, Holdup>();
  for (const holdup of others.length ? others : all) {
    const { file, line } = holdup.site.frame;
    if (!bySite.has(`${file}:${line}`)) bySite.set(`${file}:${line}`, holdup);
  }
  return [...bySite.values()].slice(0, MOST_REPORTS);
}

/** Goes on from a client's wait into the handler of its request. Without `client`, no promise is known to wait. */
function reportInServer(client: Holdup | undefined, timeout: Timeout, host: Host): Report | undefined {
  const unanswered = timeout.unanswered.find(({ since }) => !client || mayWaitForAnswer(client, since));
  if (!unanswered) return;
  const { request, chains } = unanswered;
  const [holdup] = likeliest(chains, host);
  const handler = applicationsFunction(unanswered.handler, host);
  const note = `A server in this process has not answered ${nameLines({ request }).join()}.`;
  if (!holdup && !handler) {
    const testFunction = applicationsFunction(timeout.testFunction, host);
    const report = client ? reportOnHoldup(client, false, host) : reportOnFunction(testFunction, NO_DONE, host);
    return { ...report, notes: [...report.notes, note] };
  }
  const report = holdup
    ? reportOnHoldup(holdup, timeout.hasFakeTimers, host)
    : reportOnFunction(handler, NO_ANSWER, host);
  const clientLines = client ? framesOf(withSite(client)) : [];
  return { ...report, request, inferred: true, waiting: [...(report.waiting ?? []), ...clientLines], notes: [note] };
}

/** A wait for an answer begins before its request arrives, unless it is for the body of a `fetch`. */
function mayWaitForAnswer({ cause, since, places }: Holdup, arrival: number): boolean {
  const isInFetch = places.some(({ raw }) => raw.file.includes('undici'));
  return isInFetch || (since < arrival && !NOT_OF_CLIENTS.includes(cause));
}

function withSite({ site, waiting }: Holdup): Place[] {
  const isListed = waiting.some(({ frame }) => frame.file === site.frame.file && frame.line === site.frame.line);
  return isListed ? waiting : [site, ...waiting];
}

function reportOnHoldup(holdup: Holdup, hasFakeTimers: boolean, host: Host): Report {
  const { site, waiting, places, foreign } = holdup;
  const verdict = { ...verdictAt(site, undefined, host), ...foreign?.verdict, advice: adviceOn(holdup, hasFakeTimers) };
  const note = waiting.length > MOST_LISTED ? `Only the first ${MOST_LISTED} waiting lines are listed.` : undefined;
  return { ...reportWith({ ...verdict, note }, places, host), waiting: framesOf(waiting.slice(0, MOST_LISTED)) };
}

function adviceOn({ cause, foreign }: Holdup, hasFakeTimers: boolean): string {
  if (cause === 'timer' && hasFakeTimers) return FAKE_TIMERS;
  if (cause !== 'foreign') return ADVICE[cause];
  return `This waits for ${foreign?.subject}. Check that what it needs, such as an answer, a free lock or the end of a stream, can still come.`;
}

function reportOnFunction(place: Place | undefined, advice: string, host: Host): Report {
  const verdict = place ? { ...verdictAt(place, undefined, host), advice } : { ...NO_SITE, advice: NO_LINE };
  return { ...reportWith(verdict, [], host), waiting: [] };
}

function reportWith(verdict: Verdict, made: Place[], host: Host): Report {
  return assemble({ kind: 'stuck', reason: undefined, verdict, made: framesOf(made), thrown: [] }, host.portableName);
}

function applicationsFunction(start: RawFrame | undefined, host: Host): Place | undefined {
  return start && placesOf([start], host).find(isAppCode);
}
