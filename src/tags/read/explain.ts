// A report from tags alone. It reads no source.
import { assemble, NO_SITE, type Verdict } from '../../report/assemble';
import { orNothing } from '../../runtime/attempt';
import { isTracersFile, ownerOf, packageOf } from '../../source/owner';
import type { RawFrame } from '../../source/stack';
import type { Finding } from '../../report/finding';
import type { Options } from '../../report/options';
import type { Frame, Report } from '../../report/report';
import { adviceOn } from '../../analysis/advice';
import { decodeTag, type FloatingTag, type Tag } from '../format';

export interface TaggedRejection {
  reason: unknown;
  promise: unknown;
  verdict?: Verdict;
  errorStack: RawFrame[];
  /** The option of that name. */
  packages: Options['packages'];
}

export const USE_HOOKS = 'To find the line, reproduce it with trace-dangling/register, the CLI or browser.js.';
const UNTAGGED = `No tag marks this promise: the code that dropped it has no tags. ${USE_HOOKS}`;
const MAY_BE_PLATFORMS = `No tag marks this promise. The platform made its error, and may have made the promise too, as startViewTransition() does. ${USE_HOOKS}`;

export function explainTagged(rejection: TaggedRejection, portableName: (file: string) => string): Report {
  const { reason, promise, verdict, errorStack, packages } = rejection;
  const thrown = errorStack
    .filter(({ file }) => file && !isTracersFile(file))
    .map(({ file, line, column, functionName }) => ({ file, line, column, ...(functionName && { functionName }) }));
  const thrower =
    thrown.find(({ file }) => ownerOf(file) === 'app') ?? thrown.find(({ file }) => ownerOf(file) === 'package');
  const mayBePackages = !verdict?.site && !verdict?.droppedAt && !verdict?.calledFrom;
  const isPlatforms = !verdict && isDomException(reason) && !thrown.some(({ file }) => ownerOf(file) === 'package');
  const notes = isPlatforms
    ? [MAY_BE_PLATFORMS]
    : [...(verdict ? [] : [UNTAGGED]), ...(mayBePackages ? guessAtPackage(thrown, packages) : [])];
  return assemble(
    { kind: 'unhandled', reason, promise, verdict: verdict ?? NO_SITE, made: [], thrown, thrower, notes },
    // Hooks name a package's file from inside node_modules, and the same site must get the same fingerprint.
    (file) => portableName(file.replace(/^node_modules\//, '')),
  );
}

function isDomException(reason: unknown): boolean {
  return !!orNothing(() => reason instanceof DOMException);
}

/** A note on how to tag the package that may have dropped the promise, unless it has tags already. */
function guessAtPackage(thrown: Frame[], packages: Options['packages']): string[] {
  const name = packageOf(thrown.find(({ file }) => ownerOf(file) === 'package')?.file ?? '');
  if (packages === true || (name && packages && packages.includes(name))) return [];
  const names = name && [...(packages || []), name];
  const [value, variable] = names ? [`['${names.join("', '")}']`, names.join()] : ['true', '1'];
  const guess = name
    ? `This is a guess: the error's stack points to the package ${name}, which may have dropped it. To tag that package`
    : 'If you use packages, they have no tags. To tag them';
  return [`${guess}, set TRACE_DANGLING_PACKAGES=${variable}, or give your plugin packages: ${value}.`];
}

export function explainFloatingTag(floating: FloatingTag, portableName: (file: string) => string): Finding {
  const { key, isSuppressed } = floating;
  const tag = decodeTag(floating.tag) as Tag;
  const verdict = { site: tag.site, inferred: false, ...adviceOn(tag) };
  const report = assemble({ kind: 'floating', reason: undefined, verdict, made: [], thrown: [] }, portableName);
  return { ...report, site: tag.site, key, ...(isSuppressed && { setAsideBy: 'comment' }) };
}
