// The source map that a file brings along.
import { existsSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { orNothing } from '../../src/runtime/attempt';
import { inlineText, mapUrlOf } from '../../src/source/map-url';
import { pathOf } from '../platform/path';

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
  const named = url && orNothing(() => pathOf(new URL(url, pathToFileURL(file)).href));
  const mapFile = [named, `${file}.map`].find((candidate) => candidate && existsSync(candidate));
  return mapFile ? { json: readFileSync(mapFile, 'utf8'), file: mapFile, url } : undefined;
}

/** Puts a map into the comment that holds `url`. */
export function withInlineMap(code: string, url: string, json: string): string {
  const at = code.lastIndexOf(url);
  const inline = `data:application/json;base64,${Buffer.from(json).toString('base64')}`;
  return code.slice(0, at) + inline + code.slice(at + url.length);
}
