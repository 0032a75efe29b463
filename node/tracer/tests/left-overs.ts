// Follows the work that a test dropped, and notes the later tests during which it runs.
import { isSpysHandler } from '../../../src/analysis/floating-stack';
import { quoted } from '../../../src/report/deliver/text';
import { ownerOf } from '../../../src/source/owner';
import { nextTick } from '../../platform/clock';
import { attempt } from '../../../src/runtime/attempt';
import { graphOf, reach, topsOf } from '../../../src/hangs/graph';
import type { Wait } from '../../../src/hangs/wait';
import type { Undo } from '../../../src/runtime/patch';
import type { Test } from '../../../src/hangs/scope';
import { follow } from '../capture/hooks';
import type { Origin } from '../capture/origin';
import { reporter } from '../deliver/outlet';
import { currentScope, isWithin, runningTests, trusted } from '../scopes/context';
import { namesOf, ownersOf } from '../scopes/names';
import { analysis } from '../sources/load-analysis';
import { kept } from '../waits/kept';
import { ageWhere } from '../waits/pending';

const MOST_NOTED = 50;
const MOST_REPORTS = 3;

/** The dropped promises whose work ran during each test. */
const visitors = new WeakMap<Test, Set<Wait>>();
/** The ended tests whose drops have been looked for. */
const searched = new WeakSet<Test>();
/** The dropped promises whose work has run since a call of `explainLateLog`. */
let afterLog: Set<Wait> | undefined;

export function followLeftOvers(): Undo {
  return follow({ changing: noticeLateWork });
}

/** A promise is about to settle, or its reaction to run. It may be an ended test's. */
function noticeLateWork(origin: Origin): void {
  if (!runningTests.size && !afterLog) return;
  const owner = origin.scope?.test?.isOver ? origin.scope.test : undefined;
  if (owner && !searched.has(owner)) {
    searched.add(owner);
    markDrops(owner);
  }
  const drop = (origin.wait ?? origin).scope?.drop;
  if (!drop) return;
  afterLog?.add(drop);
  for (const test of runningTests) {
    const seen = visitors.get(test) ?? new Set();
    if (seen.size < MOST_NOTED && !isWithin(drop.scope?.test, test)) visitors.set(test, seen.add(drop));
  }
}

/** Gives all the work behind each promise that an ended test dropped a scope which names that promise. */
export function markDrops(only?: Test): void {
  const isOfTest = ({ scope }: Origin | Wait) => !only || scope?.test === only;
  ageWhere(isOfTest);
  const graph = graphOf([...kept].filter(isOfTest));
  for (const top of topsOf(graph)) {
    const { test } = trusted(top.scope);
    // What a suite's hook starts is meant to run during tests.
    if (!test?.isOver || test.isHook || top.scope?.drop) continue;
    // What a spy attaches for its own records is no handler.
    const drop = isSpysHandler(top.reading.frames) && top.parent?.branches === 1 ? top.parent : top;
    if (!drop.reading.frames.some(({ file, isAsync }) => !isAsync && ownerOf(file) === 'app')) continue;
    if (drop !== top) drop.branches--;
    for (const wait of reach([top], (above) => graph.below(above).filter(({ scope }) => scope?.test === test)).keys())
      wait.scope = { ...wait.scope, drop };
  }
}

export function reportLeftOvers(failed: Test): void {
  const drops = visitors.get(failed) ?? [];
  visitors.delete(failed);
  report(drops, `ran during ${quoted(failed.name)}, which then failed`);
}

/** The running code has logged after its file's tests were done. It may be a callback that is about to settle a promise. */
export function explainLateLog(): void {
  const drops = (afterLog ??= new Set());
  const drop = currentScope()?.drop;
  if (drop) drops.add(drop);
  const finish = () => {
    afterLog = undefined;
    attempt(() => report(drops, 'ran after the tests were done, when something was logged'));
    drops.clear();
  };
  nextTick(finish);
}

function report(drops: Iterable<Wait>, what: string): void {
  const fingerprints = new Set<string>();
  for (const drop of drops) {
    // A later test has waited for it after all, or it is a queue's job for another test.
    if (drop.branches > 0 || !ownersOf(drop).test || fingerprints.size >= MOST_REPORTS) continue;
    const description = `Work that the test ${quoted(drop.scope?.test?.name ?? '')} dropped ${what}.`;
    const found = analysis().explainLeftOver(drop.reading.frames, description);
    if (!found || fingerprints.has(found.fingerprint)) continue;
    fingerprints.add(found.fingerprint);
    reporter.deliver({ ...found, ...namesOf(drop) });
  }
}
