// Records of the tagged async functions that failed lately. They name the function when untagged code drops its promise.
import type { Turns } from './turns';
import { chainFrom } from '../../runtime/chain';

export interface Failure {
  tag: string;
  /** When the call began, by the runtime's count of calls. A plain function that rethrows does not say. */
  began: number | undefined;
  /** A function may fail several times with one reason in one turn. Each report uses up one of those failures. */
  count: number;
  /** A later failure has a higher number, also among those of packages. It is absent for a plain function. */
  order?: number;
}

export interface Failures {
  record(reason: unknown, tag: string, began?: number): void;
  /** The recent failures with this reason, the oldest first. */
  with(reason: unknown): Failure[];
}

interface Link extends Failure {
  turn: number;
  earlier: Link | undefined;
}

const MOST_FAILURES = 64;
const MOST_PRIMITIVES = 10_000;
const MOST_CHARACTERS = 256;

// Built-ins are taken at load, since the program may replace them.
const { apply } = Reflect;
const { charCodeAt } = String.prototype;
const { imul } = Math;

let recorded = 0;

export function createFailures(turns: Turns): Failures {
  const byObject = bound(new WeakMap<object, Link>() as Map<unknown, Link>);
  const primitives = new Map<unknown, Link>();
  const byPrimitive = bound(primitives);
  const forgetPrimitives = primitives.clear.bind(primitives);
  let primitivesRecorded = 0;
  let turnOfPrimitives = 0;

  function record(reason: unknown, tag: string, began?: number): void {
    const turn = turns.current();
    const failures = isObject(reason) ? byObject : byPrimitive;
    if (failures === byPrimitive) {
      if (!turns.isRecent(turnOfPrimitives) || ++primitivesRecorded % MOST_PRIMITIVES === 0) forgetPrimitives();
      turnOfPrimitives = turn;
    }
    const key = reasonId(reason);
    const link: Link = { tag, began, count: 1, order: ++recorded, turn, earlier: failures.get(key) };
    dropOldLinks(link);
    failures.set(key, link);
  }

  /** Keeps one link for each tag and turn, so that a storm with one reason takes no more room than one failure. */
  function dropOldLinks(newest: Link): void {
    let kept = newest;
    for (let length = 1; kept.earlier; length++) {
      const link: Link = kept.earlier;
      if (length >= MOST_FAILURES || !turns.isRecent(link.turn)) {
        kept.earlier = undefined;
      } else if (link.tag === newest.tag && link.turn === newest.turn) {
        newest.count += link.count;
        kept.earlier = link.earlier;
      } else {
        kept = link;
      }
    }
  }

  return {
    record,
    with(reason) {
      const latest = (isObject(reason) ? byObject : byPrimitive).get(reasonId(reason));
      const links = chainFrom(latest, ({ earlier }) => earlier);
      return links.filter(({ turn, count }) => count > 0 && turns.isRecent(turn)).reverse();
    },
  };
}

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** A string may be large, or a slice that keeps a large one alive, so only a hash of it is kept. */
function reasonId(reason: unknown): unknown {
  if (typeof reason !== 'string') return reason;
  const stride = 1 + ((reason.length / MOST_CHARACTERS) | 0);
  let hash = 0;
  for (let index = reason.length - 1; index >= 0; index -= stride) {
    hash = imul(hash ^ apply(charCodeAt, reason, [index]), 0x01000193);
  }
  return `${reason.length} ${hash}`;
}

function bound<K, V>(map: Map<K, V>): { get(key: K): V | undefined; set(key: K, value: V): unknown } {
  return { get: map.get.bind(map), set: map.set.bind(map) };
}
