import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings } from '@jridgewell/trace-mapping';
import { attempt } from '../../src/attempt';
import { createCache } from '../../src/cache';
import type { Host } from '../../src/locate/place';
import { LARGEST_MAP, LARGEST_SOURCE, mapUrlOf, type DecodedMap, type Script } from '../../src/locate/script';
import type { RawFrame } from '../../src/locate/stack';
import { readSite } from '../capture/call-site';
import { builtin } from '../platform/builtin';
import { OWN_FILE } from '../platform/own-file';
import { engineScript } from './engine-scripts';
import { parseLine } from './frame-line';
import { pathOf } from './path';
import { RUNNERS } from './runners';

const scripts = createCache<Script | undefined>(64);
const roots = createCache<string>(200);

export const host: Host = {
  parseLine,
  readSite,
  runners: RUNNERS,
  scriptOf: (frame) => scripts(`${frame.file} ${frame.hash}`, () => attempt(() => load(frame))),
  readSource: (file) => attempt(() => read(file, LARGEST_SOURCE)),
  portable: (file) =>
    isAbsolute(file)
      ? relative(
          roots(file, () => rootOf(file)),
          file,
        ).replaceAll('\\', '/')
      : file,
  isOwn: ({ file }) => file === OWN_FILE,
};

function load({ file, hash }: RawFrame): Script | undefined {
  if (isTooLarge(file, LARGEST_SOURCE)) return tooLarge(file);
  const saved = host.readSource?.(file);
  // Node strips a byte-order mark from a module, and leaves it in CommonJS.
  const text =
    saved &&
    [saved, saved.replace(/^\ufeff/, '')].find((version) => !hash || (attempt(() => hashOf(version)) ?? hash) === hash);
  const script: Script | undefined = text ? { text } : hash ? engineScript(hash) : undefined;
  if (!script || script.text.length > LARGEST_SOURCE + LARGEST_MAP) return script && tooLarge(file);
  const url = mapUrlOf(script.text);
  if (url) {
    script.decodedMap = attempt(() => loadMap(url, file));
    if (!script.decodedMap)
      script.note = `The source map of ${file} is missing, broken or over ${LARGEST_MAP / 1e6} MB, so positions are in the compiled code.`;
  } else if (/\.[cm]?ts$/.test(file) && !text) {
    // Node's type stripping keeps every position.
    script.shown = saved;
  }
  return script;
}

function loadMap(url: string, file: string): DecodedMap | undefined {
  const scriptUrl = pathToFileURL(file).href;
  const inline = /^data:[^,]*?(;base64)?,/.exec(url);
  const mapUrl = inline ? scriptUrl : new URL(url, scriptUrl).href;
  const body = url.slice(inline?.[0].length);
  const json = !inline
    ? read(pathOf(mapUrl), LARGEST_MAP)
    : inline[1]
      ? Buffer.from(body, 'base64').toString()
      : decodeURIComponent(body);
  const map = json && new AnyMap(json.replace(/^\ufeff/, ''), mapUrl);
  return map
    ? { segments: decodedMappings(map), sourceFiles: map.resolvedSources.map(pathOf), sourceTexts: map.sourcesContent }
    : undefined;
}

/** Regular files only: a stack can name a pipe or a device, and reading one would block. */
function read(file: string, limit: number): string | undefined {
  const stats = isAbsolute(file) ? statSync(file) : undefined;
  return stats?.isFile() && stats.size <= limit ? readFileSync(file, 'utf8') : undefined;
}

function isTooLarge(file: string, limit: number): boolean {
  return (attempt(() => statSync(file).size) ?? 0) > limit;
}

function tooLarge(file: string): Script {
  return { text: '', note: `${file} is over ${LARGEST_SOURCE / 1e6} MB, so it was not read.` };
}

function hashOf(text: string): string {
  return builtin('node:crypto').createHash('sha256').update(text).digest('hex');
}

/** What a path is the same below on every machine: node_modules, the project, or else the main script's folder. */
function rootOf(file: string): string {
  const installed = /^.*node_modules(?=[\\/])/.exec(file)?.[0];
  if (installed) return installed;
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    if (attempt(() => existsSync(join(folder, 'package.json')))) return folder;
  }
  return dirname(process.argv[1] ?? file);
}
