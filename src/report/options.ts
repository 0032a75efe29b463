import { FLOATING } from '../syntax/tag-names';
import type { Logger, Frame, Report } from './report';

export type IgnoreRule = string | RegExp | ((report: Report) => boolean);
/** An entry of `ignore` in a list that is written as JSON. A bare string is read as a flag's value is. */
export type WrittenRule = string | { text: string } | { source: string; flags: string };
export type Policy = 'native' | 'warn' | 'deferred';

export interface Options {
  /** Frames kept per promise. */
  depth?: number;
  /** Reports that match are dropped. The runtime still does what it would. */
  ignore?: IgnoreRule | readonly IgnoreRule[];
  /** Node: append each report to this file as one JSON line. */
  json?: string;
  /** What an unhandled rejection does to the program. */
  policy?: Policy;
  /** Node: at exit, report promises that were waited for and never settled. */
  pending?: boolean;
  /** Node: report each wait that has lasted this many seconds, while the process runs on. */
  pendingAfter?: number;
  /** Report a `resolve`, `reject` or throw that came after the promise had settled. */
  swallowed?: boolean;
  /** Capture nothing until the first unhandled rejection, then trace for a while. */
  standby?: boolean;
  /** Report each promise that is left with no handler, though it has not failed. */
  floating?: boolean;
  /** Write tags into packages too: all of them, or those with these names. */
  packages?: boolean | readonly string[];
  /** Node: a run with findings exits 1. */
  fail?: boolean;
  /** Print each failure of the tracer's own, with its stack. */
  debug?: boolean;
}

/** What every adapter offers. */
export interface Api {
  register(options?: Options): void;
  unregister(): void;
  setLogger(logger?: Logger): void;
  originOf(promise: unknown): Frame[] | undefined;
}

export type OptionName = keyof Options;
export type Settings = Options & { depth: number };

/** What a tracer may lack. */
export type Need = 'node' | 'hooks' | 'floatingTags';

interface Declaration {
  needs?: Need[];
  allowed: string;
  accepts(value: unknown): boolean;
  /** Reads a flag, variable or attribute. Text that it cannot read is left for `accepts` to refuse. */
  fromText?(text: string): unknown;
}

export const DEFAULTS: Settings = { depth: 12 };

const WITHOUT: Record<Need, string> = {
  node: 'works in Node only.',
  hooks: 'does nothing with tags alone, since it needs hooks. Use trace-dangling/register.',
  floatingTags: 'does nothing here. It needs the CLI, or the Vite or webpack plugin in development.',
};

const LIST_OF_RULES = /^\[\s*("|\{"(text|source)":)/;

const SWITCH: Declaration = {
  allowed: 'true, false, 1 or 0',
  accepts: (value) => typeof value === 'boolean',
  fromText: switchFrom,
};

export const DECLARATIONS: Record<OptionName, Declaration> = {
  depth: {
    needs: ['hooks'],
    allowed: 'a whole number from 1 to 1000',
    accepts: (value) => Number.isInteger(value) && (value as number) > 0 && (value as number) <= 1000,
    fromText: (text) => (/^\d+$/.test(text) ? +text : text),
  },
  ignore: {
    allowed: 'a string, a RegExp, a function or an array of them',
    accepts: (value) =>
      [value].flat().every((rule) => rule && (/^(string|function)$/.test(typeof rule) || isRegExp(rule))),
    fromText: (text) => (LIST_OF_RULES.test(text) ? (JSON.parse(text) as WrittenRule[]) : [text]).map(readRule),
  },
  json: { needs: ['node'], allowed: 'a file path', accepts: (value) => typeof value === 'string' && !!value },
  policy: {
    allowed: 'native, warn or deferred',
    accepts: (value) => ['native', 'warn', 'deferred'].includes(value as string),
  },
  pending: { ...SWITCH, needs: ['node', 'hooks'] },
  pendingAfter: {
    needs: ['node', 'hooks'],
    allowed: 'a number of seconds above 0',
    accepts: (value) => Number.isFinite(value) && (value as number) > 0,
    fromText: (text) => (/^\d*\.?\d+$/.test(text) ? +text : text),
  },
  swallowed: { ...SWITCH, needs: ['hooks'] },
  standby: { ...SWITCH, needs: ['hooks'] },
  floating: { ...SWITCH, needs: ['floatingTags'] },
  packages: {
    allowed: 'true, false or a list of package names',
    accepts: (value) => SWITCH.accepts(value) || (Array.isArray(value) && value.every(isPackageName)),
    fromText: (text) => (SWITCH.accepts(switchFrom(text)) ? switchFrom(text) : text.trim().split(/\s*,\s*/)),
  },
  fail: { ...SWITCH, needs: ['node'] },
  debug: SWITCH,
};

/** `pendingAfter` has the flag `--pending-after`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

/** Whether the option's flag can stand alone. */
export function isSwitch(name: OptionName): boolean {
  return DECLARATIONS[name].accepts(true);
}

/** A warning for each option that is set, and that a tracer which `lacks` these cannot follow. */
export function warningsOn(settings: Settings, lacks: Need[]): string[] {
  const lacking = FLOATING in globalThis ? lacks : [...lacks, 'floatingTags'];
  return (Object.keys(DECLARATIONS) as OptionName[]).flatMap((name) => {
    const missing = DECLARATIONS[name].needs?.find((need) => lacking.includes(need));
    const isSet = !!settings[name] && settings[name] !== DEFAULTS[name];
    return missing && isSet ? `trace-dangling: ${name} ${WITHOUT[missing]}` : [];
  });
}

/** Checks options given in code. `others` are the names that the caller has taken out, for the message. */
export function checkOptions(options: Options = {}, others: string[] = []): Options {
  if (!options || typeof options !== 'object') refuse('options must be an object');
  for (const [name, value] of Object.entries(options)) {
    const { accepts, allowed } = declarationOf(name, name, others);
    if (value !== undefined && !accepts(value)) refuse(`${name} must be ${allowed}`);
  }
  return options;
}

export function checkLogger(logger?: Logger): Logger | undefined {
  return logger == null || typeof logger === 'function' ? logger : refuse('the logger must be a function');
}

/** Reads one option from text. `label` is its name as the user wrote it. */
export function readOption(name: string, text: string, label: string): Options {
  const { accepts, allowed, fromText = String } = declarationOf(name, label);
  let value: unknown;
  try {
    value = fromText(text);
  } catch {
    // Broken JSON or a broken RegExp gets the same message as any other bad value.
  }
  if (!accepts(value)) refuse(`${label} must be ${allowed}, not ${JSON.stringify(text)}`);
  return { [name]: value };
}

/** Later layers win, except where they hold `undefined`. */
export function settle(...layers: Options[]): Settings {
  const entries = [DEFAULTS, ...layers].flatMap((layer) => Object.entries(layer));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Settings;
}

export function refuse(problem: string): never {
  throw new TypeError(`trace-dangling: ${problem}`);
}

function declarationOf(name: string, label: string, others: string[] = []): Declaration {
  const names = Object.keys(DECLARATIONS);
  return names.includes(name)
    ? DECLARATIONS[name as OptionName]
    : refuse(`unknown option ${label}; the options are ${[...others, ...names].join(', ')}`);
}

function switchFrom(text: string): boolean | string {
  return /^(1|true)$/i.test(text) ? true : /^(0|false)$/i.test(text) ? false : text;
}

function isPackageName(name: unknown): boolean {
  return typeof name === 'string' && /^(@[\w.~-]+\/)?[\w~-][\w.~-]*$/.test(name);
}

function readRule(rule: WrittenRule): IgnoreRule {
  if (typeof rule !== 'string') return 'text' in rule ? rule.text : new RegExp(rule.source, rule.flags);
  const [, source, flags] = /^\/(.+)\/([imsu]*)$/.exec(rule) ?? [];
  return source ? new RegExp(source, flags) : rule;
}

// `instanceof` would fail, since a test runner's sandbox has a RegExp of its own.
function isRegExp(value: unknown): boolean {
  return {}.toString.call(value) === '[object RegExp]';
}
