// Reads a shell script, such as a package's, and edits it so that it does not shut the tracer out.
import { isNode } from './command';
import type { Word } from './shell-parser';

const VARIABLE = 'NODE_OPTIONS=';
const ASSIGNMENT = /^\w+=/;
/** These take assignments as their arguments. `set` is cmd.exe's. */
const SETTER = /^(env|export|sudo|@?set)$/;
/** What may come before the name of the program that a command runs. */
const BEFORE_PROGRAM = /^(\w+=|(exec|env|time|npx|cross-env)$)/;
const KEEPS_OLD_VALUE = /[$%]\{?NODE_OPTIONS/;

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
  return command.some((word, index) => setsNodeOptions(command, index) && !KEEPS_OLD_VALUE.test(word));
}

/** Starts each value of NODE_OPTIONS with `options`, and adds `permit` to each Node command that has the permission model. */
export function withTracerKept(script: string, options: string, permit: string): string {
  const additions = parse(script).flatMap((words) => {
    const command = valuesOf(words);
    return words.flatMap(({ text, pos }, index) => {
      // In `export "NODE_OPTIONS=…"`, the word's own quote is closed and opened again around ours.
      const [start, opening = ''] = new RegExp(`^(["']?)${VARIABLE}`).exec(text) ?? [];
      if (start && setsNodeOptions(command, index))
        return { at: pos + start.length, text: opening + quote(`${options} `) + opening };
      const isNodesFlag = PERMISSION.test(text) && text.startsWith('-') && command.slice(0, index).some(isNode);
      return isNodesFlag ? { at: pos + text.length, text: ` ${quote(permit)}` } : [];
    });
  });
  return additions
    .sort((one, other) => other.at - one.at)
    .reduce((edited, { at, text }) => edited.slice(0, at) + text + edited.slice(at), script);
}

/** `NODE_OPTIONS=… node` or `env CI=1 NODE_OPTIONS=… node`. cross-env is left out, since it puts the tracer back itself. */
function setsNodeOptions(command: string[], index: number): boolean {
  const before = command.slice(0, index).findLast((word) => !ASSIGNMENT.test(word));
  return !!command[index]?.startsWith(VARIABLE) && (before === undefined || SETTER.test(before));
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
