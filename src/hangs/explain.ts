// The one explainer. A test's timeout, `pendingAfter`, the exit and a live process all ask it why a promise is pending.
// A long wait proves nothing, since an idle worker and a busy pool wait too. So it accuses only on evidence.
import { groupBy } from '../runtime/group';
import type { Host } from '../source/host';
import { endOf } from './ends';
import { gateOf, type Gate } from './gates';
import { chainsFrom, graphOf, reach } from './graph';
import type { Case, Hang } from './hang';
import { lineKey } from './lines';
import { circleOf, explainGate, type ExplainEnd } from './locks';
import { isSettledByNothing, neverResolved } from './unsettled';
import type { Reading, Scene, Wait } from './wait';

export interface Explainer extends Case {
  /** The promises that wait for no other. */
  ends: Wait[];
  /** Gives nothing without proof. */
  prove(end: Wait): Hang | undefined;
  /** Whether it waits at a lock, a pool or a queue, and so is a victim at most. */
  isAtGate(end: Wait): boolean;
  circles(): Hang[];
}

/** What began in the last `seconds` is not judged. */
export function explainerOf(scene: Scene, seconds: number, host: Host): Explainer {
  const graph = graphOf(scene.waits);
  const ends = graph.waits.filter((wait) => !graph.below(wait).length);
  const alike = groupBy(ends, ({ reading }) => reading);
  const atGates = new Map<Reading, ReturnType<ExplainEnd>>();
  const knownGates = new Map<Reading, Gate | undefined>();
  const about: Case = {
    scene,
    graph,
    host,
    gates: () => [...alike.values()].flatMap(([end]) => (end && graph.above(end).length > 0 && gateAt(end)) || []),
    isOld: ({ time }) => scene.time - time >= seconds,
  };

  function gateAt(end: Wait): Gate | undefined {
    if (!knownGates.has(end.reading)) knownGates.set(end.reading, gateOf(end, graph, host));
    return knownGates.get(end.reading);
  }

  const explainEnd: ExplainEnd = (end) => {
    if (!about.isOld(end)) return;
    if (!atGates.has(end.reading)) {
      // A holder's chain that comes back here is a circle.
      atGates.set(end.reading, 'circle');
      const gate = gateAt(end);
      atGates.set(end.reading, gate && explainGate(gate, alike.get(end.reading) ?? [end], about, explainEnd));
    }
    return atGates.get(end.reading) ?? (isLost(end) ? neverResolved(end, about) : undefined);
  };

  function isLost(wait: Wait): boolean {
    const end = endOf(wait, host);
    // A call whose `await` is not known, or a reaction that is about to run, is no cause.
    if (end.need === 'running' || wait.parent) return false;
    // The call into a package or a lock is most often a victim.
    if (end.need === 'package' || isAtGate(wait)) return false;
    return isSettledByNothing(end) || scene.hasRunDry || (end.need !== 'timer' && scene.isCollected(wait));
  }

  function isAtGate(end: Wait): boolean {
    return !!gateAt(end)?.isNamedLikeOne;
  }

  function circles(): Hang[] {
    const explained = new Set(reach(ends, graph.above).keys());
    return graph.waits.flatMap((wait) => {
      const [chain] = explained.has(wait) || !about.isOld(wait) ? [] : chainsFrom(graph, [wait]);
      if (!chain?.isCircle) return [];
      const [back] = graph.below(chain.links.at(-1) as Wait).filter((link) => chain.links.includes(link));
      const circle = chain.links.slice(chain.links.indexOf(back as Wait));
      for (const behind of reach(circle, graph.above).keys()) explained.add(behind);
      const hang = circleOf(circle, about);
      return hang.site ? hang : [];
    });
  }

  function prove(end: Wait): Hang | undefined {
    const hang = explainEnd(end);
    return hang && hang !== 'circle' ? { ...hang, ends: [...hang.ends.slice(0, 1), end] } : undefined;
  }

  return { ...about, ends, prove, isAtGate, circles };
}

/** One cause is one hang, with all the waits that it explains. */
export function merged(hangs: Hang[]): Hang[] {
  const causes = groupBy(
    hangs,
    ({ pattern, site, candidates }) => `${pattern} ${(candidates ?? (site ? [site] : [])).map(lineKey).join()}`,
  );
  return [...causes.values()].map((same) => ({
    ...(same[0] as Hang),
    ends: [...new Set(same.flatMap(({ ends }) => ends))],
  }));
}
