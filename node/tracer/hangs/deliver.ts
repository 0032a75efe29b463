// One hang is one report, whichever of the live check, `pendingAfter`, a test's timeout or the exit finds it first.
import type { Found } from '../../../src/hangs/hang';
import type { Wait } from '../../../src/hangs/wait';
import { reporter } from '../deliver/outlet';
import { noteCause } from '../deliver/picture-file';

/** The promises behind the latest report on each cause. */
const reported = new Map<string, Wait[]>();

/** A cause is reported again only after all that waited for it has gone on, as a slow call that recovers does. */
export function deliverHangs(hangs: Found[]): void {
  for (const hang of hangs.filter(isNew)) {
    reported.set(keyOf(hang), hang.ends.slice(0, 10));
    if (reporter.deliver(hang.report)) noteCause(hang.report);
  }
}

export function isNew(hang: Found): boolean {
  const ends = reported.get(keyOf(hang));
  return !ends || (ends.length > 0 && !ends.some(({ isPending }) => isPending));
}

export function keyOf({ report: { pattern, fingerprint, candidates, waiting = [] } }: Found): string {
  const lines = pattern === 'unknown' ? waiting : (candidates ?? []);
  return [pattern, fingerprint, ...lines.map(({ file, line }) => `${file}:${line}`)].join();
}
