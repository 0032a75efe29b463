// A key reads `src/orders.js > Orders > create > send()`. Taking one apart needs no parser.
import { MODULE_SOURCE } from '../source/extensions';

export const KEY_SEPARATOR = ' > ';

/** A file's name may hold the separator too. */
const FILE = new RegExp(String.raw`^.*?(?:${MODULE_SOURCE}|\.html)(?=${KEY_SEPARATOR})`);

export function fileOfKey(key: string): string {
  return FILE.exec(key)?.[0] ?? key.split(KEY_SEPARATOR)[0] ?? '';
}

/** The functions around the site, and what it calls. */
export function keyWithinFile(key: string): string {
  return key.slice(fileOfKey(key).length);
}

/** What is called. */
export function subjectOfKey(key: string): string {
  return key.split(KEY_SEPARATOR).at(-1) ?? '';
}
