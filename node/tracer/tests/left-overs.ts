// Follows the work that a test dropped, and notes the later tests during which it runs.
import { isSpysHandler } from '../../../src/analysis/floating-stack';
import { quoted } from '../../../src/report/deliver/text';
import { ownerOf } from '../../../src/source/owner';
import { nextTick } from '../../platform/clock';
import { attempt } from '../../../src/runtime/attempt';
import { context, isWithin, trusted, type Test } from '../capture/context';
import { capturing } from '../capture/hooks';
import type { Wait } from '../capture/waits';
import { reporter } from '../deliver/outlet';
import { analysis } from '../sources/load-analysis';
import { descend, graphOf, topsOf } from '../waits/graph';
import { readWait } from '../waits/reading';
import { namesOf } from './names';

const MOST_NOTED = 50;
const MOST_REPORTS = 3;

/** The dropped promises whose work ran during each test. */
const visitors = new WeakMap<Test, Set<Wait>>();
/** The ended tests whose drops have been looked for. */
const searched = new WeakSet<Test>();
/** The dropped promises whose work has run since a call of `explainLateLog`. */
let afterLog: Set<Wait> | undefined;

/** The hooks call this as a promise of an ended test settles, or its reaction runs. */
export function noticeLateWork(wait: Wait): void {
  if (!context.running.size && !afterLog) return;
  const owner = wait.scope?.test;
  if (owner && !searched.has(owner)) {
    searched.add(owner);
    markDrops(owner);
  }
  const drop = wait.scope?.drop;
  if (!drop) return;
  afterLog?.add(drop);
  for (const test of context.running) {
    const seen = visitors.get(test) ?? new Set();
    if (seen.size < MOST_NOTED && !isWithin(drop.scope?.test, test)) visitors.set(test, seen.add(drop));
  }
}

/** Gives all the work behind each promise that an ended test dropped a scope which names that promise. */
export function markDrops(only?: Test): void {
  const graph = graphOf([...(capturing.waits?.pending ?? [])].filter(({ scope }) => !only || scope?.test === only));
  for (const top of topsOf(graph)) {
    const { test } = trusted(top.scope);
    // What a suite's hook starts is meant to run during tests.
    if (!test?.isOver || test.isHook || top.scope?.drop) continue;
    // What a spy attaches for its own records is no handler.
    const drop = isSpysHandler(readWait(top).frames) && top.parent?.branches === 1 ? top.parent : top;
    if (!readWait(drop).frames.some(({ file, isAsync }) => !isAsync && ownerOf(file) === 'app')) continue;
    if (drop !== top) drop.branches--;
    for (const wait of descend(graph, [top], ({ scope }) => scope?.test === test).keys())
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
  if (context.scope?.drop) drops.add(context.scope.drop);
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
    // A later test has waited for it after all.
    if (drop.branches > 0 || fingerprints.size >= MOST_REPORTS) continue;
    const description = `Work that the test ${quoted(drop.scope?.test?.name ?? '')} dropped ${what}.`;
    const found = analysis().explainLeftOver(readWait(drop).frames, description);
    if (!found || fingerprints.has(found.fingerprint)) continue;
    fingerprints.add(found.fingerprint);
    reporter.deliver({ ...found, ...namesOf(drop.scope) });
  }
}
