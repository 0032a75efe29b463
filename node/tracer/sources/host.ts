import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt, orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import type { Host } from '../../../src/source/host';
import { LARGEST_SOURCE, type Script } from '../../../src/source/script';
import { LARGEST_MAP, readMap, type SourceMap } from '../../../src/source/source-map';
import type { RawFrame } from '../../../src/source/stack';
import { nodeModule } from '../../platform/builtin';
import { OWN_FILE } from '../../platform/own-file';
import type { EngineScript } from './engine-scripts';
import { pathOf, sourceFileOf } from '../../platform/path';
import { portableName } from '../../platform/portable';
import { RUNNERS } from './runners';
import { stackReader } from './stack-reader';
import { inlineText, mapUrlOf } from '../../../src/source/map-url';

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
  readSource: (file) => orNothing(() => read(file, LARGEST_SOURCE)),
  portableName,
  isTracersFrame: ({ file }) => file === OWN_FILE,
};

function load({ file, hash }: RawFrame): Script | undefined {
  if (isTooLarge(file, LARGEST_SOURCE)) return tooLarge(file);
  const saved = host.readSource?.(file);
  // Node strips a byte-order mark from a module, and leaves it in CommonJS.
  const text =
    saved &&
    [saved, saved.replace(/^\ufeff/, '')].find(
      (version) => !hash || (orNothing(() => hashOf(version)) ?? hash) === hash,
    );
  const script: Script | undefined = text ? { text } : hash ? orNothing(() => engineScript?.(hash)) : undefined;
  if (!script || script.text.length > LARGEST_SOURCE + LARGEST_MAP) return script && tooLarge(file);
  const url = mapUrlOf(script.text);
  if (url) {
    script.map = orNothing(() => loadMap(url, file));
    if (!script.map)
      script.note = `The source map of ${file} is missing, broken or over ${LARGEST_MAP / 1e6} MB, so positions are in the compiled code.`;
  } else if (/\.[cm]?ts$/.test(file) && !text) {
    // Node's type stripping keeps every position.
    script.shown = saved;
  }
  return script;
}

function loadMap(url: string, file: string): SourceMap | undefined {
  const scriptUrl = isAbsolute(file) ? pathToFileURL(file).href : undefined;
  const inline = inlineText(url);
  if (inline) return readMap(inline, scriptUrl, (source) => sourceFileOf(source, dirname(file)));
  const mapUrl = new URL(url, scriptUrl).href;
  // Some bundlers write a file's name as it is, and some as an address.
  const json = orNothing(() => read(pathOf(mapUrl), LARGEST_MAP)) ?? read(join(file, '..', url), LARGEST_MAP);
  return json ? readMap(json, mapUrl, (source) => sourceFileOf(source, dirname(pathOf(mapUrl)))) : undefined;
}

/** Reads only regular files. A stack can name a pipe or a device, and reading one would block. */
function read(file: string, limit: number): string | undefined {
  const stats = isAbsolute(file) ? statSync(file) : undefined;
  return stats?.isFile() && stats.size <= limit ? readFileSync(file, 'utf8') : undefined;
}

function isTooLarge(file: string, limit: number): boolean {
  return (orNothing(() => statSync(file).size) ?? 0) > limit;
}

function tooLarge(file: string): Script {
  return { text: '', note: `${file} is over ${LARGEST_SOURCE / 1e6} MB, so it was not read.` };
}

function hashOf(text: string): string {
  return nodeModule('node:crypto').createHash('sha256').update(text).digest('hex');
}
