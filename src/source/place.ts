import type { Program } from 'acorn';
import type { Frame } from './frames';
import type { Host } from './host';
import { isTracersFile, ownerOf, packageOf, type Owner } from './owner';
import { offsetOf, positionOf, treeAround, type Script } from './script';
import { originalOf, type Original } from './source-map';
import type { RawFrame } from './stack';
import { nodeAt, type Node } from '../syntax/tree';

/** A frame with all that we know of it. */
export interface Place {
  raw: RawFrame;
  /** The position in the original source, where there is a map. */
  frame: Frame;
  owner: Owner;
  script?: Script;
  /** The text that `frame` is a position in. */
  source?: string;
  /** The package that holds it, when its file's name does not say. */
  bundledPackage?: string;
}

/** A place in the syntax of its script. */
export interface Syntax {
  tree: Program;
  offset: number;
  node: Node;
}

export function placesOf(stack: RawFrame[], host: Host): Place[] {
  return stack
    .filter((raw) => !host.isTracersFrame(raw))
    .map((raw) => placeOf(raw, ownerOf(raw.file) === 'runtime' ? undefined : host.scriptOf(raw), host.runners))
    .filter(({ frame }) => !isTracersFile(frame.file));
}

export function placeOf(raw: RawFrame, script?: Script, runners?: RegExp): Place {
  const { file, line, functionName } = raw;
  const column = script?.shownColumn?.(line, raw.column) ?? raw.column;
  const named = functionName ? { functionName } : {};
  const scriptOwner = ownerOf(file, runners);
  const mapped = script?.map && originalOf(script.map, line, column);
  const original = mapped && scriptOwner !== 'app' && mayBeUsersFile(mapped.file) ? undefined : mapped;
  if (!original) {
    // Editors do not count a byte-order mark as a column.
    const mark = line === 1 && column > 1 && script?.text[0] === '\ufeff' ? 1 : 0;
    const owner = scriptOwner === 'app' && script?.map ? 'tool' : scriptOwner;
    return {
      raw,
      script,
      owner,
      frame: { file, line, column: column - mark, ...named },
      source: script?.shown ?? script?.text,
    };
  }
  // A bundle's map may point into node_modules.
  const owner = scriptOwner === 'app' ? ownerOfOriginal(original, runners) : scriptOwner;
  return {
    raw,
    script,
    owner,
    bundledPackage: original.bundledPackage,
    frame: { file: original.file, line: original.line, column: original.column, ...named },
    source: original.text,
  };
}

/** A package that was published from a build folder has a map that leads out of `node_modules`. */
function mayBeUsersFile(file: string): boolean {
  return /^(\/|\w:[\\/]|https?:)/.test(file) && ownerOf(file) === 'app';
}

function ownerOfOriginal({ file, bundledPackage, isIgnored }: Original, runners?: RegExp): Owner {
  const owner = ownerOf(file, runners);
  if (owner !== 'app') return owner;
  if (bundledPackage) return 'package';
  return isIgnored ? 'tool' : 'app';
}

/** Gives nothing without a text that fits the frame and can be parsed. */
export function syntaxOf({ script, raw }: Place): Syntax | undefined {
  const offset = script && offsetOf(script, raw);
  if (!script || offset === undefined) return;
  const tree = treeAround(script, offset, raw.file);
  return tree && { tree, offset, node: nodeAt(tree, offset) };
}

/** The same frame, at another offset of its script. */
export function movePlace(place: Place, offset: number): Place {
  const { raw, script, owner } = place;
  if (!script) return place;
  const moved = placeOf({ ...raw, ...positionOf(script, offset) }, script);
  return owner === 'runner' ? { ...moved, owner } : moved;
}

/** The application's own code: not a package's, and not a compiler's. */
export function isAppCode({ owner }: Place): boolean {
  return owner === 'app';
}

/** The application's first frame, or else a package's. */
export function firstAppOrPackagePlace(places: Place[]): Place | undefined {
  return places.find(isAppCode) ?? places.find(({ owner }) => owner === 'package' || owner === 'tool');
}

export function packageAt({ owner, raw, frame, bundledPackage }: Place): string | undefined {
  return owner === 'package' ? (packageOf(raw.file) ?? packageOf(frame.file) ?? bundledPackage) : undefined;
}

/** The frames that have a position. */
export function framesOf(places: Place[]): Frame[] {
  return places.filter(({ raw }) => raw.file).map(({ frame }) => frame);
}
