// A key reads `src/orders.js > Orders > create > send()`. Taking one apart needs no parser.

export const KEY_SEPARATOR = ' > ';

export function fileOfKey(key: string): string {
  return key.split(KEY_SEPARATOR)[0] ?? '';
}

/** What is called. */
export function subjectOfKey(key: string): string {
  return key.split(KEY_SEPARATOR).at(-1) ?? '';
}
