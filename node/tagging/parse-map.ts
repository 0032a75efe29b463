import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { orNothing } from '../../src/runtime/attempt';
import { readMap, type SourceMap } from '../../src/source/source-map';
import { sourceFileOf } from '../platform/path';

/** Reads a map whose sources are relative to this file. Throws when it is broken. */
export function parseMap(json: string, mapFile: string): SourceMap {
  const fileOf = (url: string) => sourceFileOf(url.replace(/\?.*/, ''), dirname(mapFile));
  const map = orNothing(() => readMap(json, pathToFileURL(mapFile).href, fileOf));
  if (!map) throw new Error('its source map is broken');
  return map;
}
