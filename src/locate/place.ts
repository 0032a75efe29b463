import type { Frame } from '../report';
import { isOurs, ownerOf, type Owner } from './owner';
import { moveTo, original, tokenOf, type Script } from './script';
import type { RawFrame, StackReader } from './stack';
import type { Token } from './tokens';

/** What the core needs from its platform. Every call is synchronous. */
export interface Host extends StackReader {
  scriptOf(frame: RawFrame): Script | undefined;
  /** An original source that its map does not hold. */
  readSource?(file: string): string | undefined;
  /** A name for the file that is the same on every machine. */
  portable(file: string): string;
  /** The names of test runners' packages. */
  runners?: RegExp;
  /** The adapter's own frames never show. */
  isOwn(frame: RawFrame): boolean;
}

/** A frame with all that we know of it. */
export interface Place {
  raw: RawFrame;
  frame: Frame;
  owner: Owner;
  script?: Script;
  source?: string;
  /** Its script has a map and this position is not in it: a compiler's helper. */
  unmapped?: boolean;
}

export function placesOf(stack: RawFrame[], host: Host): Place[] {
  return stack
    .filter((raw) => !host.isOwn(raw))
    .map((raw) => placeOf(raw, ownerOf(raw.file) === 'runtime' ? undefined : host.scriptOf(raw), host.runners))
    .filter(({ frame }) => !isOurs(frame.file));
}

export function tokenOfPlace({ script, raw }: Place): Token | undefined {
  return script && tokenOf(script, raw);
}

export function movePlace(place: Place, token?: Token): Place {
  return token && place.script ? placeOf(moveTo(place.script, place.raw, token), place.script) : place;
}

/** The application's own code: not a package's, and not a compiler's. */
export function isWritten({ owner, unmapped }: Place): boolean {
  return owner === 'app' && !unmapped;
}

/** The application's first frame, or else a package's. */
export function firstWritten(places: Place[]): Place | undefined {
  return places.find(isWritten) ?? places.find(({ owner }) => owner === 'app' || owner === 'package');
}

/** The frames that have a position. */
export function framesOf(places: Place[]): Frame[] {
  return places.filter(({ raw }) => raw.file).map(({ frame }) => frame);
}

export function isSamePosition(one: Frame, other?: Frame): boolean {
  return one.line === other?.line && one.column === other.column && one.file === other.file;
}

/** The first frame at each position. */
export function distinct(frames: Frame[]): Frame[] {
  return frames.filter((frame, index) => frames.findIndex((other) => isSamePosition(frame, other)) === index);
}

function placeOf(raw: RawFrame, script?: Script, runners?: RegExp): Place {
  const mapped = original(script, raw);
  // A package's map may point outside node_modules, and a bundle's may point into it.
  const owner = ownerOf(raw.file, runners);
  return { ...mapped, raw, script, owner: owner === 'app' ? ownerOf(mapped.frame.file, runners) : owner };
}
