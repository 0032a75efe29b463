// The picture of a process that recorded nothing, from what its engine and Node can tell.
import { assemble, NO_SITE } from '../report/assemble';
import type { Report } from '../report/report';
import { verdictAt } from '../report/site';
import { groupBy } from '../runtime/group';
import type { Host } from '../source/host';
import { firstAppOrPackagePlace, framesOf, isAppCode, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { lineKey } from './lines';
import { waitsAt } from './picture';
import type { Picture } from './picture-text';
import { pathIn } from './scope';

export interface Findings {
  /** The `await`s behind a promise, the innermost first, and how many promises have just those. */
  chains: { frames: RawFrame[]; count: number }[];
  requests: { method: string; target: string }[];
  /** Node's name for each resource that keeps the process alive. */
  handles: string[];
}

const HANDLES: [name: RegExp, what: string][] = [
  [/^Timeout$/, 'timer'],
  [/ServerWrap$/, 'server'],
  [/^(TCPSocket|TLS|UDP)Wrap$/, 'socket'],
  [/^PipeWrap$/, 'pipe'],
  [/^TTYWrap$/, 'terminal'],
  [/^(FSEventWrap|StatWatcher)$/, 'file watcher'],
  [/^ProcessWrap$/, 'child process'],
  [/^(MessagePort|Worker)$/, 'worker or message port'],
];

export function pictureOfUntraced({ chains, requests, handles }: Findings, host: Host): Picture {
  const waits = innermost(chains).map(({ frames, count }) => ({ places: placesOf(frames, host), count }));
  const rank = ({ places }: { places: Place[] }) => Number(places.some(isAppCode));
  const routes = groupBy(requests, ({ method, target }) => `${method} ${pathIn(target)}`);
  const kinds = groupBy(handles, (name) => HANDLES.find(([pattern]) => pattern.test(name))?.[1]);
  return {
    noun: 'promise',
    waits: waits
      .filter(({ places }) => firstAppOrPackagePlace(places))
      .sort((one, other) => rank(other) - rank(one) || other.count - one.count)
      .map(({ places, count }) => ({ ...waitsAt(places, host), count })),
    requests: [...routes]
      .map(([name, { length }]) => ({ name, count: length }))
      .sort((one, other) => other.count - one.count),
    keptAlive: [...kinds].map(([what, { length }]) => ({
      ...assemble({ kind: 'kept-alive', reason: what, verdict: NO_SITE, made: [], thrown: [] }, host.portableName),
      reason: undefined,
      description: `The process is kept alive by ${length} ${what}${length === 1 ? '' : what.endsWith('s') ? 'es' : 's'}.`,
    })),
  };
}

/** The promise of each async function in a chain has the rest of that chain behind it, which is no chain of its own. */
function innermost(chains: Findings['chains']): Findings['chains'] {
  const keyOf = (frames: RawFrame[]) => frames.map(({ file, line, column }) => `${file}:${line}:${column}`).join();
  const tails = new Set(chains.map(({ frames }) => keyOf(frames.slice(1))));
  return chains.filter(({ frames }) => !tails.has(keyOf(frames)));
}

/** `stacks` were running at several moments. The commonest line of the application's is the site. */
export function explainBlocked(stacks: RawFrame[][], host: Host): Report {
  const all = stacks.map((stack) => placesOf(stack, host));
  const bySite = groupBy(all, (places) => {
    const site = firstAppOrPackagePlace(places);
    return site && lineKey(site);
  });
  const [places = []] = [...bySite.values()].sort((one, other) => other.length - one.length)[0] ?? [];
  const site = firstAppOrPackagePlace(places);
  const advice = site
    ? 'This line was running, and nothing else can until it lets go.'
    : 'No line of yours was running.';
  const verdict = { ...(site ? verdictAt(site, undefined, host) : NO_SITE), pattern: 'unknown' as const, advice };
  return {
    ...assemble({ kind: 'stuck', reason: undefined, verdict, made: framesOf(places), thrown: [] }, host.portableName),
    description: 'The event loop is blocked: it did not turn for a second.',
    waiting: [],
    related: [{ title: 'Called from', frames: framesOf(places.filter(isAppCode)) }],
  };
}
