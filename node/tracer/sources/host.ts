import { statSync } from 'node:fs';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import type { Host } from '../../../src/source/host';
import { LARGEST_SOURCE } from '../../../src/source/largest-source';
import type { Script } from '../../../src/source/script';
import { LARGEST_MAP } from '../../../src/source/source-map';
import type { RawFrame } from '../../../src/source/stack';
import { nodeModule } from '../../platform/builtin';
import { OWN_FILE } from '../../platform/own-file';
import type { EngineScript } from './engine-scripts';
import { readRegularFile } from '../../platform/regular-file';
import { parseMap, parseOwnMap, throughOwnMap } from '../../platform/source-maps';
import { portableName } from '../../platform/portable';
import { withoutJestsWrapper } from './jest-wrapper';
import { RUNNERS } from './runners';
import { stackReader } from './stack-reader';
import { mapUrlOf } from '../../../src/source/map-url';
import { withoutByteOrderMark } from '../../../src/source/lines';

const STARTED = nodeModule('node:perf_hooks').performance.timeOrigin;

const scripts = createCache<Script | undefined>(64);

let engineScript: ScriptsInMemory | undefined;

/** Gives the code that has this hash, when no file does. */
export type ScriptsInMemory = (hash: string) => EngineScript | undefined;

export function useScriptsInMemory(scriptOf: ScriptsInMemory): void {
  engineScript = scriptOf;
}

export const host: Host = {
  ...stackReader,
  runners: RUNNERS,
  scriptOf: (frame) => scripts(`${frame.file} ${frame.hash}`, () => attempt(() => load(frame))),
  readSource: (file) => readRegularFile(file, LARGEST_SOURCE),
  portableName,
  isTracersFrame: ({ file }) => file === OWN_FILE,
};

function load({ file, hash }: RawFrame): Script | undefined {
  if (isTooLarge(file, LARGEST_SOURCE)) return tooLarge(file);
  const saved = host.readSource?.(file);
  const text = versionThatRan(saved, hash);
  const inMemory = !text && hash ? orNothing(() => engineScript?.(hash)) : undefined;
  const script: Script | undefined = text ? { text } : inMemory && withoutJestsWrapper(inMemory);
  // The code that ran is gone, and the file must not pass for it.
  if (!script) return saved ? { text: '', saved } : undefined;
  if (script.text.length > LARGEST_SOURCE + LARGEST_MAP) return tooLarge(file);
  const isAsSaved = !!text || script.text === saved;
  const keptMap = inMemory?.keptMap;
  const hasMap = !!keptMap || !!mapUrlOf(script.text);
  const readMap = () => (keptMap ? parseMap(keptMap, file) : parseOwnMap(file, script.text));
  // A map beside the file does not fit code that was changed in memory.
  const map = isAsSaved || hasMap ? orNothing(readMap) : undefined;
  if (map) return { ...script, map: isAsSaved ? map : throughOwnMap(map, file) };
  // A file that was edited since the start says nothing of the code that ran.
  const unmapped = isAsSaved || isEditedSinceStart(file) ? script : { ...script, saved };
  if (hasMap) {
    const note = `The source map of ${file} is missing, broken or over ${LARGEST_MAP / 1e6} MB, so positions are in the compiled code.`;
    return { ...unmapped, note };
  }
  // Node's type stripping keeps every position.
  return /\.[cm]?ts$/.test(file) && !isAsSaved ? { ...unmapped, shown: saved } : unmapped;
}

export function isOnDisk({ file, hash }: RawFrame): boolean {
  return !!versionThatRan(host.readSource?.(file), hash);
}

/** Node strips a byte-order mark from a module, and leaves it in CommonJS. */
function versionThatRan(saved: string | undefined, hash: string | undefined): string | undefined {
  const versions = saved ? [saved, withoutByteOrderMark(saved)] : [];
  return versions.find((version) => !hash || (orNothing(() => hashOf(version)) ?? hash) === hash);
}

function isTooLarge(file: string, limit: number): boolean {
  return (orNothing(() => statSync(file).size) ?? 0) > limit;
}

function isEditedSinceStart(file: string): boolean {
  return (orNothing(() => statSync(file).mtimeMs) ?? 0) > STARTED;
}

function tooLarge(file: string): Script {
  return { text: '', note: `${file} is over ${LARGEST_SOURCE / 1e6} MB, so it was not read.` };
}

function hashOf(text: string): string {
  return nodeModule('node:crypto').createHash('sha256').update(text).digest('hex');
}
