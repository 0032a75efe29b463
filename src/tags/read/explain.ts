// A report from tags alone. It reads no source.
import { assemble, NO_SITE, type Verdict } from '../../report/assemble';
import { isTracersFile, ownerOf } from '../../source/owner';
import type { RawFrame } from '../../source/stack';
import type { Finding } from '../../report/floating';
import type { Report } from '../../report/report';
import { adviceOn } from '../../analysis/advice';
import { decodeTag, type FloatingTag, type Tag } from '../format';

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

/** `text` is a tag for `floating`. */
export function explainFloatingTag(text: string, portableName: (file: string) => string): Finding & FloatingTag {
  const floating = JSON.parse(text) as FloatingTag;
  const tag = decodeTag(floating.tag) as Tag;
  const verdict = { site: tag.site, key: floating.key, inferred: false, ...adviceOn(tag) };
  const report = assemble({ kind: 'floating', reason: undefined, verdict, made: [], thrown: [] }, portableName);
  return { ...floating, report };
}
