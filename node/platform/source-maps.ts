// Finds and reads a script's source map. Hooks, the tagger and the baseline all use this, so they name the same file.
import { dirname, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { orNothing } from '../../src/runtime/attempt';
import { endingIn, JAVASCRIPT } from '../../src/source/extensions';
import { inlineText, mapUrlOf } from '../../src/source/map-url';
import { LARGEST_SOURCE } from '../../src/source/largest-source';
import { LARGEST_MAP, readMap, type SourceMap } from '../../src/source/source-map';
import { pathOf, sourceFileOf } from './path';
import { readRegularFile } from './regular-file';

/** The map that a script brings along. */
export interface OwnMap {
  json: string;
  /** It is absent for an inline map. */
  file?: string;
  /** The address in the script's comment. A build that hides its maps leaves each beside its script, with no comment. */
  url?: string;
}

export function ownMapOf(file: string, code: string): OwnMap | undefined {
  const url = mapUrlOf(code);
  const inline = url && inlineText(url);
  if (inline) return { json: inline, url };
  // Some bundlers write a file's name as an address, and some as it is.
  const named = url ? [orNothing(() => pathOf(new URL(url, pathToFileURL(file)).href)), join(file, '..', url)] : [];
  for (const candidate of [...named, `${file}.map`]) {
    const json = candidate && readRegularFile(candidate, LARGEST_MAP);
    if (json !== undefined) return { json, file: candidate, url };
  }
}

/** The map of a script as it is on the disk. Throws when it is broken. */
export function parseOwnMap(file: string, code: string): SourceMap | undefined {
  const own = ownMapOf(file, code);
  return own && parseMap(own.json, own.file ?? file);
}

/** Reads a map whose sources are relative to this file. Throws when it is broken. */
export function parseMap(json: string, mapFile: string): SourceMap {
  const fileOf = (url: string) => sourceFileOf(url.replace(/\?.*/, ''), dirname(mapFile));
  const map = orNothing(() => readMap(json, isAbsolute(mapFile) ? pathToFileURL(mapFile).href : undefined, fileOf));
  if (!map) throw new Error('its source map is broken');
  return map;
}

/**
 * `map` is that of a tool which compiled `file` in memory. The file may be a build itself, as a workspace's `lib/run.js`
 * is, and most tools do not read its own map.
 */
export function throughOwnMap(map: SourceMap, file: string): SourceMap {
  const mayBeBuilt = endingIn(JAVASCRIPT).test(file) && map.files.includes(file);
  const saved = mayBeBuilt ? readRegularFile(file, LARGEST_SOURCE) : undefined;
  const inner = saved && orNothing(() => parseOwnMap(file, saved));
  return inner && !inner.files.includes(file) ? { ...map, builtSource: { file, map: inner } } : map;
}

/** Puts a map into the comment that holds `url`. */
export function withInlineMap(code: string, url: string, json: string): string {
  const at = code.lastIndexOf(url);
  const inline = `data:application/json;base64,${Buffer.from(json).toString('base64')}`;
  return code.slice(0, at) + inline + code.slice(at + url.length);
}
