import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  DECLARATIONS,
  flagOf,
  isSwitch,
  readOption,
  refuse,
  type OptionName,
  type WrittenRule,
} from '../../src/report/options';
import { variableOf } from '../tracer/environment';
import type { GateFlags } from './gate/gate';
import { nodeFlag } from './node-flags';
import { refuseUnknownFlag } from './slips';

export interface Invocation {
  show?: 'help' | 'version';
  /** Our options, as the variables that carry them to every child process. */
  variables: Record<string, string>;
  gate: GateFlags;
  nodeFlags: string[];
  /** The script or command, and its arguments. */
  rest: string[];
  /** The file of `--json`, as it was written. */
  json?: string;
  /** The flag just before the command, and whether `--` came between them. */
  lastFlag?: string;
  isSeparated?: boolean;
}

export const WRITE_TAGS = 'trace-dangling --write-tags [--packages[=a,b]] [--debug] <file or folder>...';

export const ATTACH = 'trace-dangling --attach <pid> [--json <file>]';

/** Gives nothing unless `--attach` is among the flags before any command. */
export function parseAttach(argv: string[]): { pid: number; variables: Record<string, string> } | undefined {
  const words = argv.flatMap((word) => /^(--attach|--json)=([^]*)/.exec(word)?.slice(1) ?? word);
  const at = words[0] === '--json' ? 2 : 0;
  if (words[at] !== '--attach') return;
  const [, pid = ''] = words.splice(at, 2);
  if (!/^[1-9]\d*$/.test(pid)) refuse(`--attach needs the id of a process: ${ATTACH}`);
  if (words.length && (words[0] !== '--json' || words.length > 2)) refuse(`--attach takes only --json: ${ATTACH}`);
  return { pid: Number(pid), variables: parseArguments(words).variables };
}

/** Reads what follows `--write-tags`, where flags and paths may come in any order. */
export function parseWriteTags(argv: string[]): { variables: Record<string, string>; targets: string[] } {
  const flags = argv.filter((word) => word.startsWith('--'));
  const other = flags.find((flag) => !/^--(packages|debug)(=|$)/.test(flag));
  if (other) refuse(`--write-tags has no option ${other}: ${WRITE_TAGS}`);
  return { variables: parseArguments(flags).variables, targets: argv.filter((word) => !flags.includes(word)) };
}

/** Reads flags up to the first word that is none. What follows is the program's. */
export function parseArguments(argv: string[]): Invocation {
  const invocation: Invocation = { variables: {}, gate: {}, nodeFlags: [], rest: [...argv] };
  const { variables, gate, nodeFlags, rest } = invocation;
  const ignored: WrittenRule[] = [];
  const valueFor = (flag: string) => rest.shift() ?? refuse(`${flag} needs a value`);

  while (/^-./.test(rest[0] ?? '')) {
    const written = rest.shift() as string;
    invocation.isSeparated = written === '--';
    if (invocation.isSeparated) break;
    invocation.lastFlag = written;
    if (/^(-h|--help)$/.test(written)) return { ...invocation, show: 'help' };
    if (/^(-v|--version)$/.test(written)) return { ...invocation, show: 'version' };
    if (/^--attach\b/.test(written)) refuse(`--attach takes only --json: ${ATTACH}`);
    if (/^--write-tags\b/.test(written)) refuse(`--write-tags must come first: ${WRITE_TAGS}`);
    const [, flag = '', inline] = /^(--[\w-]+)(?:=([^]*))?$/.exec(written) ?? [];
    const name = Object.keys(DECLARATIONS).find((option) => flagOf(option) === flag) ?? flag.slice(2);
    if (written === '--update-baseline') {
      gate.updateBaseline = true;
    } else if (name === 'baseline' || name === 'sarif') {
      gate[name] = (inline ?? valueFor(written)) || refuse(`--${name} needs a file`);
    } else if (Object.hasOwn(DECLARATIONS, name) && flagOf(name) === flag) {
      const text = inline ?? (isSwitch(name as OptionName) ? '1' : valueFor(flag));
      const isFolder = name === 'ignore' && isAbsoluteFolder(text);
      if (!isFolder) readOption(name, text, flag);
      if (name === 'ignore') ignored.push(isFolder ? { text } : text);
      if (name === 'json') invocation.json = text;
      const isList = name === 'ignore' && (isFolder || ignored.length > 1);
      variables[variableOf(name)] = isList ? JSON.stringify(ignored) : name === 'json' ? resolve(text) : text;
    } else {
      const known = nodeFlag(written) ?? refuseUnknownFlag(written);
      // In `-p -e code`, the code belongs to the second flag.
      nodeFlags.push(written, ...(known.takesValue && !/^(-e|--eval)$/.test(rest[0] ?? '') ? [valueFor(written)] : []));
    }
  }
  // Each of these is about findings.
  if (Object.keys(gate).length) variables[variableOf('floating')] ??= '1';
  return invocation;
}

/** `/srv/app/test/` is spelled like a RegExp. */
function isAbsoluteFolder(text: string): boolean {
  return /^\/.+\/.+\/$/.test(text) && existsSync(text);
}
