// A report from tags alone. It reads no source.
import { assemble, NO_SITE, type Verdict } from '../../report/assemble';
import { isTracersFile, ownerOf } from '../../source/owner';
import type { RawFrame } from '../../source/stack';
import type { Report } from '../../report/report';

export interface TaggedRejection {
  reason: unknown;
  promise: unknown;
  verdict?: Verdict;
  errorStack: RawFrame[];
}

export const USE_HOOKS = 'To find the line, reproduce it with trace-dangling/register, the CLI or browser.js.';
const UNTAGGED = `No tag marks this promise: a package dropped it, or the code was not tagged. ${USE_HOOKS}`;

export function explainTagged(rejection: TaggedRejection, portableName: (file: string) => string): Report {
  const { reason, promise, verdict, errorStack } = rejection;
  const thrown = errorStack
    .filter(({ file }) => file && !isTracersFile(file))
    .map(({ file, line, column, functionName }) => ({ file, line, column, ...(functionName && { functionName }) }));
  const thrower =
    thrown.find(({ file }) => ownerOf(file) === 'app') ?? thrown.find(({ file }) => ownerOf(file) === 'package');
  const notes = verdict ? [] : [UNTAGGED];
  return assemble(
    { kind: 'unhandled', reason, promise, verdict: verdict ?? NO_SITE, made: [], thrown, thrower, notes },
    portableName,
  );
}
