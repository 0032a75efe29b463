// What a tag says, as one short string: `<role><mistake><name>|<file>:<line>:<column>`.
// Builds keep these, and a later runtime must read them: only ever add to the tables.
import type { Finding, Mistake } from '../analysis/advice';
import type { Frame } from '../report/report';

export { NOTE_FAILURE, STAMP } from '../syntax/tags';

export const Role = {
  /** The call's result is thrown away. This replaces any stamp before it. */
  discarded: 'd',
  /** The result is kept or passed on. A promise that comes back out of a collection keeps its first such stamp. */
  kept: 'k',
  /** The same, for each promise in an array. */
  keptEach: 'e',
  /** The function returns it. Whatever its caller does with it replaces this. */
  returned: 'r',
  /** An async function returns it, and so fails when it does. */
  adopted: 'a',
  /** The failure of an async function that is given only to what ignores its result. */
  ignoredFails: 'i',
  /** The failure of one that is given away as a handler. */
  handlerFails: 'h',
  /** The failure of any other. */
  otherFails: 'o',
} as const;

export type Role = (typeof Role)[keyof typeof Role];

export interface Tag extends Omit<Finding, 'dependency'> {
  role: Role;
  site: Frame;
}

const CODES: Partial<Record<Mistake, string>> = {
  discarded: 'd',
  discardedInTry: 't',
  stored: 's',
  awaitedTooLate: 'l',
  passed: 'p',
  passedRejected: 'j',
  missingCatch: 'c',
  missingReturn: 'r',
  catchRethrows: 'w',
  secondArgument: '2',
  sideBranch: 'b',
  ignoredCallback: 'i',
  loopCallback: 'f',
  asyncExecutor: 'x',
  asyncDispose: 'u',
  failsCaller: 'a',
  unmapped: 'n',
};

export function encodeTag({ role, mistake, name = '', site }: Tag): string {
  return `${role}${CODES[mistake] ?? CODES.discarded}${name.replaceAll('|', '')}|${site.file}:${site.line}:${site.column}`;
}

export function decodeTag(text: string): Tag | undefined {
  const [, role, code, name, file, line, column] = /^(.)(.)([^|]*)\|([^]*):(\d+):(\d+)$/.exec(text) ?? [];
  if (!file) return;
  const mistake = (Object.keys(CODES) as Mistake[]).find((one) => CODES[one] === code) ?? 'discarded';
  return { role: role as Role, mistake, name, site: { file, line: Number(line), column: Number(column) } };
}
