// What a tag says, as one short string: `<role><mistake><name>~<situation>|<file>:<line>:<column>`. The situation is optional.
// A star at the end says that the position is in generated code.
// In a package, the role is a capital and the name is the package's. A last `^` stands for `callsAsync`.
// Builds keep these strings, and a later runtime must read them, so no letter ever changes its meaning.
import { codeOf, diagnosisWithCode, usualSituation, type Diagnosis } from '../analysis/advice';
import { decodeSituation, encodeSituation } from '../analysis/fixes';
import type { Frame } from '../source/frames';

export const Role = {
  // These mark a promise. It keeps its first mark, unless that one says that a function returned it.
  /** The call's result is thrown away. */
  discarded: 'd',
  /** The result is kept or passed on. */
  kept: 'k',
  /** The function returns it. Whatever its caller does with it replaces this. */
  returned: 'r',

  // These record the failure of an async function, and say who gets the function's promise.
  /** It is given only to what ignores its result: `setTimeout(save)`. */
  ignoredFails: 'i',
  /** It is given to a call whose result is not used: `router.get('/', save);`. */
  subscriberFails: 's',
  /** It is given away in any other way: `onClick={save}`, `const submit = handleSubmit(save)`. */
  handlerFails: 'h',
  /** Its callers are in other files: `export async function save() {}`. */
  otherFails: 'o',
  /** This file waits for it, and another might not: `await retry(save)`, `await store.save()`. */
  waitedFails: 'w',
  /** Only tagged code calls it, so it is never the site. It shows which plain function's promise failed. */
  calledFails: 'c',
} as const;

export type Role = (typeof Role)[keyof typeof Role];

export interface Tag extends Omit<Diagnosis, 'dependency'> {
  role: Role;
  site: Frame;
  /** The package that holds the site. It is empty until the tagger has found the name. */
  dependency?: string;
  /** The package made the promise by calling an async function whose failures are recorded. */
  callsAsync?: boolean;
  /** The code had no source map. */
  isGenerated?: boolean;
}

/** The global that tagged code calls. Each function gives its first argument back, or what stands for it. */
export interface Runtime {
  /** Marks a value, if it is a promise. */
  (value: unknown, tag: string): unknown;
  /** Marks each promise in an array, or the one that an object has under `key`. */
  each(holder: unknown, tag: string, key?: string): unknown;
  /** Marks the new link of `queue = queue.then(…)`, given the old one. */
  link(value: unknown, tag: string, previous: unknown): unknown;
  /** Counts the calls of tagged functions. `began` below is its result at the start of the call. */
  now(): number;
  /** Marks what a plain function returns to a package. */
  handed(value: unknown, tag: string, began: number): unknown;
  /** Gets the callback of `rows.forEach(save)` before the loop runs, and the loop's result after it. */
  loop(callback: unknown, tag: string): unknown;
  looped(value: unknown, tag: string): unknown;
  /** Records that an async function threw, or that a plain one threw its own argument. */
  failed(reason: unknown, tag: string, began?: number): unknown;
  /** Gets what an async function returns, and arranges to record its failure. */
  adopted(value: unknown, tag: string, began?: number): unknown;
  /** Says that some of the application's code works with promises, and has no tags. */
  untagged(): void;
}

const GRAMMAR = /^(.)(.)([^|]*?)(?:~([a-zA-Z]{2}))?\|([^]*):(\d+):(\d+)(\*?)(\^?)$/;

export function encodeTag(tag: Tag): string {
  const {
    role,
    mistake,
    name = '',
    situation = usualSituation(mistake),
    site,
    isGenerated,
    dependency,
    callsAsync,
  } = tag;
  const position = `${site.file}:${site.line}:${site.column}${isGenerated ? '*' : ''}${callsAsync ? '^' : ''}`;
  if (dependency) return `${role.toUpperCase()}${codeOf(mistake)}${dependency.replaceAll('|', '')}|${position}`;
  const isUsual = encodeSituation(situation) === encodeSituation(usualSituation(mistake));
  return `${role}${codeOf(mistake)}${name.replace(/[|~]/g, '')}${isUsual ? '' : `~${encodeSituation(situation)}`}|${position}`;
}

export function decodeTag(text = ''): Tag | undefined {
  const [, , code = '', name, situation, file, line, column, star, sign] = GRAMMAR.exec(text) ?? [];
  if (!file) return;
  return {
    role: roleIn(text),
    ...diagnosisWithCode(code),
    ...(isOfPackage(text) ? { dependency: name, callsAsync: sign === '^' } : { name }),
    ...(situation && { situation: decodeSituation(situation) }),
    site: { file, line: Number(line), column: Number(column) },
    isGenerated: !!star,
  };
}

/** A package's tags start with an upper-case letter. */
export function isOfPackage(text: string): boolean {
  return (text[0] as string) < 'a';
}

export function roleIn(text: string): Role {
  return text[0]?.toLowerCase() as Role;
}

/** Whether the text has the role `returned`. Tagged code runs this, so it calls no built-in. */
export function isReturned(text: string): boolean {
  return text[0] === 'r' || text[0] === 'R';
}

/** What a tag for `floating` says. It is written as JSON. */
export interface FloatingTag {
  /** The usual tag of the same place. */
  tag: string;
  key: string;
  isSuppressed: boolean;
  /** It is a `main();` at the end of its file. */
  isClosing: boolean;
  /** The code takes the promise for its result, so it is a finding even if it cannot fail. */
  isAlwaysWrong?: true;
}

/** Before the text of a tag: it counts only if React called its function for an event. */
export const IF_DISPATCHED = '?';

/** The global that those tags call. */
export interface FloatingRuntime {
  /** Gets what a discarded call gave. `before` is what `entries` was before that call. */
  (value: unknown, tag: string, before: number): unknown;
  /** Counts the calls of `enter`. */
  entries: number;
  /** A function that gives a promise has begun. With `tag`, nothing will wait for that promise. */
  enter(canFail: boolean, tag?: string): void;
  /** A function that may be an event handler has begun. A plain one's `tag` starts with `IF_DISPATCHED`. */
  handler(tag: string): void;
}
