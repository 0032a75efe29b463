// Where a process waits, which of its requests are open, and what keeps it alive. It accuses nobody.
import { assemble, NO_SITE } from '../report/assemble';
import type { Report } from '../report/report';
import { verdictAt } from '../report/site';
import { chainFrom } from '../runtime/chain';
import { groupBy } from '../runtime/group';
import type { Host } from '../source/host';
import { firstAppOrPackagePlace, framesOf, isAppCode, packageAt, placesOf, type Place } from '../source/place';
import type { RawFrame } from '../source/stack';
import { graphOf, reach, type Graph } from './graph';
import { lineKey, liveWaitsBehind, ownLineOf, waitingLinesOf } from './lines';
import type { Picture } from './picture-text';
import { PATIENCE, type Scene, type Wait } from './wait';

/** Of the promises from one stack, this many are followed upward. The rest are counted with the last of those. */
const MOST_FOLLOWED = 200;

const MOST_CHAINS = 100;

const HOW_TO_CLOSE: [what: RegExp, advice: string][] = [
  [/timer/, 'Clear it when it is no longer needed, or call unref() on it.'],
  [/interval/, 'Stop it with clearInterval() when the work is done, or call unref() on it.'],
  [/child|worker/, 'End it when the work is done, or call unref() on it.'],
  [/terminal|pipe/, 'Stop reading it when the work is done, as with pause() or close().'],
  [/./, 'Close it when the work is done.'],
];

export function pictureOf(scene: Scene, host: Host): Picture {
  const isOld = ({ time }: { time: number }) => scene.time - time >= PATIENCE;
  const graph = graphOf(scene.waits);
  const waits = new Map<string, { lines: Place[]; count: number; age: number }>();
  const lasting = graph.waits.filter((wait) => isOld(wait) && !wait.scope?.test?.isOver);
  const atLines = lasting.filter((wait) => waitingLinesOf([wait], host).length > 0);
  // Each chain is counted at the innermost of the application's lines in it.
  const outer = reach(atLines.flatMap(graph.above), graph.above);
  const inner = atLines.filter((wait) => !outer.has(wait));
  // What `fetch` waits for inside itself leads to the application's `await` too, and is no second wait.
  const ownLines = new Set(inner.flatMap((wait) => ownLineOf(wait, host) ?? []).map(lineKey));
  const isCounted = (wait: Wait) =>
    !!ownLineOf(wait, host) || !waitingLinesOf([wait], host).some((line) => ownLines.has(lineKey(line)));
  const innermost = inner.filter(isCounted);
  for (const alike of groupBy(innermost, ({ reading }) => reading).values()) {
    let lines: Place[] = [];
    for (const [index, wait] of alike.entries()) {
      if (index < MOST_FOLLOWED) lines = linesThrough(wait, graph, host);
      const key = lines.map(lineKey).join();
      const { count = 0, age = 0 } = waits.get(key) ?? {};
      if (key) waits.set(key, { lines, count: count + 1, age: Math.max(age, scene.time - wait.time) });
    }
  }
  const routes = groupBy(
    scene.requests.filter(isOld),
    ({ scope }) => `${scope.request?.method} ${scope.request?.path}`,
  );
  return {
    waits: [...waits.values()]
      .sort((one, other) => other.count - one.count || other.age - one.age)
      .slice(0, MOST_CHAINS)
      .map(({ lines, count, age }) => ({ ...waitsAt(lines, host), count, age })),
    requests: [...routes].map(([name, open]) => ({ name, count: open.length, age: scene.time - (open[0]?.time ?? 0) })),
    keptAlive: keptAlive({ ...scene, handles: scene.handles.filter(isOld) }, host),
    bound: scene.bound,
  };
}

/** A loop that polls has only young waits, below the one that has lasted. */
function linesThrough(wait: Wait, graph: Graph, host: Host): Place[] {
  const behind = liveWaitsBehind(wait, graph, true);
  const below = chainFrom(wait, (link) => (graph.below(link).length === 1 ? graph.below(link)[0] : undefined));
  return behind.length ? waitingLinesOf([...below.reverse(), ...behind], host) : [];
}

/** The report on a chain of waiting lines. It says where the program waits, and gives no fix. */
export function waitsAt(lines: Place[], host: Host): Report {
  const site = firstAppOrPackagePlace(lines);
  const verdict = {
    ...(site ? verdictAt(site, undefined, host) : NO_SITE),
    pattern: 'unknown' as const,
    advice: 'This may be no fault.',
  };
  const report = assemble({ kind: 'stuck', reason: undefined, verdict, made: [], thrown: [] }, host.portableName);
  return { ...report, description: 'The program is waiting here.', waiting: framesOf(lines) };
}

/** One report for each line of the application's that opened a handle. */
export function keptAlive(scene: Scene, host: Host): Report[] {
  const opened = scene.handles.flatMap((handle) => {
    const stacks = handle.stacks.map((stack) => openersIn(stack, host));
    const places = stacks.slice(0, stacks.findIndex((stack) => stack.some(isAppCode)) + 1).flat();
    const site = places.find(isAppCode);
    return site ? { handle, places, site } : [];
  });
  return [...groupBy(opened, ({ site }) => `${lineKey(site)}:${site.frame.column}`).values()].map((all) => {
    // A child comes with its pipes, and a worker with its ports.
    const main = all.filter(({ handle }) => !/pipe|port/.test(handle.what));
    const { handle, places, site } = (main.find((one) => !/timer|interval/.test(one.handle.what)) ??
      main[0] ??
      all[0]) as (typeof all)[number];
    const called = places.slice(0, places.indexOf(site)).findLast(({ owner }) => owner === 'package');
    const dependency = called && packageAt(called);
    const count = all.filter((other) => other.handle.what === handle.what).length;
    const advice = dependency
      ? `When the work is done, close what ${dependency} opened here, as with the end(), close() or destroy() of its pool, client or server.`
      : (HOW_TO_CLOSE.find(([what]) => what.test(handle.what))?.[1] as string);
    const verdict = { ...verdictAt(site, undefined, host), advice, dependency };
    const what = count > 1 ? `${count} ${handle.what.replace(/^(an?|the) /, '').replace(/s$/, 'se')}s` : handle.what;
    return {
      ...assemble(
        { kind: 'kept-alive', reason: undefined, verdict, made: framesOf(places), thrown: [] },
        host.portableName,
      ),
      ...scene.namesOf(handle),
      description: `The process is kept alive by ${what}${dependency ? `, opened through ${dependency}` : ''}.`,
    };
  });
}

/** A runner sets timers of its own, on behalf of any test. */
function openersIn(stack: RawFrame[], host: Host): Place[] {
  const places = placesOf(stack, host);
  const end = places.findIndex(({ owner }) => owner === 'runner');
  return places.slice(0, end < 0 ? undefined : end);
}
