// What the tags in packages say. The rules are those of src/analysis/site, as far as they can be followed without a stack.
import { adviceOn } from '../../analysis/advice';
import type { Verdict } from '../../report/assemble';
import type { Frame } from '../../source/frames';
import { isTracersFile, ownerOf, packageOf } from '../../source/owner';
import type { RawFrame } from '../../source/stack';
import { decodeTag, Role, roleIn, type Tag } from '../format';
import type { Failure } from './failures';
import type { Marks } from './marks';

/** A package had the promise last, and left it without a handler. */
export interface PackageDrop {
  tag: Tag;
  /** Where a package first had it. */
  made: Tag;
  /** The stack of the reason. */
  thrown: RawFrame[];
}

export function dropInPackage(marks: Marks, readStack: () => RawFrame[]): PackageDrop | undefined {
  const tag = decodeTag(marks.inPackage);
  if (!tag || tag.mistake === 'leftUnseen') return;
  return { tag, made: decodeTag(marks.firstInPackage) ?? tag, thrown: readStack() };
}

export function verdictOnPackage({ tag, thrown }: Pick<PackageDrop, 'tag' | 'thrown'>): Verdict {
  const [first, ...callers] = writtenFrames(thrown);
  const calledFrom = first && packageOf(first.file) === tag.dependency ? callers.find(isInApp) : undefined;
  return {
    site: tag.site,
    inferred: tag.mistake === 'abandonedByPackage',
    ...adviceOn(tag),
    dependency: tag.dependency,
    ...(calledFrom && { calledFrom: withoutName(calledFrom) }),
  };
}

/** Whether the package's promise can have failed because this function of the application's did. */
export function mayBeCause({ tag, order = 0 }: Failure, { made }: PackageDrop, inPackages: Failure[]): boolean {
  if (roleIn(tag) === Role.ignoredFails) return false;
  // A lost connection may fail a package's own work first, and the application's query after that.
  const failedFirst = inPackages.length > 0 && inPackages.every((failure) => (failure.order ?? 0) < order);
  return !(made.callsAsync && failedFirst);
}

/** Where the error was made, if that is in a function of the application's that this package called. */
export function throwerCalledBy({ tag, thrown }: PackageDrop): Frame | undefined {
  const calls = writtenFrames(thrown).filter(({ isAsync }) => !isAsync);
  const [first] = calls;
  const caller = calls.find((frame) => !isInApp(frame));
  return first && isInApp(first) && caller && packageOf(caller.file) === tag.dependency
    ? withoutName(first)
    : undefined;
}

/** The frames of the application and of packages. */
function writtenFrames(frames: RawFrame[]): RawFrame[] {
  return frames.filter(({ file }) => ['app', 'package'].includes(ownerOf(file)) && !isTracersFile(file));
}

function isInApp({ file }: RawFrame): boolean {
  return ownerOf(file) === 'app';
}

function withoutName({ file, line, column }: RawFrame): Frame {
  return { file, line, column };
}
