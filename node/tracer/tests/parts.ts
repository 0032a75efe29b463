import { reporter } from '../deliver/outlet';

/** An adapter rests on private parts of its runner, which any release may change. This says so once when one is gone. */
export function hasParts(runner: string, owner: object | undefined, parts: string[]): boolean {
  const missing = parts.filter((part) => !owner || !(part in owner));
  if (missing.length)
    reporter.warn(
      `trace-dangling: this version of ${runner} has no ${missing.join(' or ')}, so reports name no test and timeouts are not explained.`,
    );
  return !missing.length;
}
