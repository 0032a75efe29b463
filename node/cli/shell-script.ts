// Reads a shell script, such as a package's, and edits it so that it does not shut the tracer out.
import { isNode } from './command';
import type { Word } from './shell-parser';

const VARIABLE = 'NODE_OPTIONS=';
const ENV = /(^|\/)env$/;
/** What may come before a command's own assignment. `set` is cmd.exe's. cross-env puts the tracer back itself. */
const BEFORE_ASSIGNMENT = /^(\w+=|-|(.*\/)?(env|export|sudo|@?set|exec|time|nohup)$)/;
/** What may come before the name of the program that a command runs. */
const BEFORE_PROGRAM = /^(\w+=|(exec|env|time|npx|cross-env)$)/;
const KEEPS_TRACER = /[$%]\{?NODE_OPTIONS|preload\.cjs/;
/** `${NODE_OPTIONS:-default}` */
const HAS_DEFAULT = /\$\{NODE_OPTIONS(?=:?-)/;

export const PERMISSION = /(^|\s)--(experimental-)?permission(\s|$)/;

/** Each simple command of a script, as its words. */
export function commandsIn(script: string): string[][] {
  return parse(script).map(valuesOf);
}

/** `['node', 'app.js']` for `CI=1 exec node app.js`. */
export function fromProgramOn(command: string[]): string[] {
  return command.slice(
    Math.max(
      0,
      command.findIndex((word) => !BEFORE_PROGRAM.test(word)),
    ),
  );
}

export function replacesNodeOptions(command: string[]): boolean {
  const index = command.findIndex((word) => word.startsWith(VARIABLE));
  // `unset NODE_OPTIONS` and `env -i node app.js`
  if (index < 0) return /^unset .*NODE_OPTIONS|\benv (-i|-u NODE_OPTIONS) (.*[ /])?node\b/.test(command.join(' '));
  // In `timeout 5 env NODE_OPTIONS=… node`, the assignment may or may not be for this machine, so it is not edited.
  const isSet = isOwnAssignment(command, index) || command.slice(0, index).some((word) => ENV.test(word));
  return isSet && !KEEPS_TRACER.test(command[index] as string);
}

export interface Keeping {
  /** What each value of NODE_OPTIONS must start with. */
  options: string;
  /** The flag for each Node command that has the permission model. */
  permit: string;
  /** The user has set no NODE_OPTIONS, so the variable is set only because of us. */
  isUnset: boolean;
}

export function withTracerKept(script: string, { options, permit, isUnset }: Keeping): string {
  const additions: { at: number; text: string }[] = [];
  for (const words of parse(script)) {
    const command = valuesOf(words);
    for (const [index, { text, pos }] of words.entries()) {
      // Between backticks that hold an escape, the parser's positions are not the script's.
      if (!script.startsWith(text, pos)) continue;
      if (PERMISSION.test(text) && text.startsWith('-') && command.slice(0, index).some(isNode))
        additions.push({ at: pos + text.length, text: ` ${quote(permit)}` });

      // In `export "NODE_OPTIONS=…"`, the word's own quote is closed and opened again around ours.
      const [start, opening = ''] = new RegExp(`^(["']?)${VARIABLE}`).exec(text) ?? [];
      if (!start || !isOwnAssignment(command, index)) continue;
      additions.push({ at: pos + start.length, text: opening + quote(`${options} `) + opening });
      // The default applies once the name is that of a variable which nobody sets.
      const name = isUnset && !script.slice(0, pos).includes(VARIABLE) && HAS_DEFAULT.exec(text);
      if (name) additions.push({ at: pos + name.index + name[0].length, text: '_UNSET' });
    }
  }
  return additions
    .sort((one, other) => other.at - one.at)
    .reduce((edited, { at, text }) => edited.slice(0, at) + text + edited.slice(at), script);
}

/** `NODE_OPTIONS=… node` and `env -u CI NODE_OPTIONS=… node`, but not `echo export NODE_OPTIONS=…`. */
function isOwnAssignment(command: string[], index: number): boolean {
  return command.slice(0, index).every((word, at) => BEFORE_ASSIGNMENT.test(word) || command[at - 1] === '-u');
}

function parse(script: string): Word[][] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('./shell.cjs') as typeof import('./shell-parser')).parseCommands(script);
}

function valuesOf(words: Word[]): string[] {
  return words.map(({ value }) => value);
}

function quote(text: string): string {
  return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}
