// Decides what to run for a script or command name.
import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import which from 'which';
import { orNothing } from '../../src/runtime/attempt';
import { refuse } from '../../src/report/options';
import { endingIn, SCRIPT } from '../../src/source/extensions';

export interface Command {
  program: string;
  args: string[];
  /** Node's flags, when the program is not Node itself. */
  inheritedFlags?: string[];
}

/** With these, Node needs no script, or reads the other words itself. */
const NEEDS_NO_SCRIPT = /^(-[epi]|-pe|--(eval|print|test|run|interactive))(=|$)/;
const SOURCE = endingIn(SCRIPT);

export function commandFor(nodeFlags: string[], rest: string[]): Command {
  const [target, ...args] = rest;
  const node = (...words: string[]): Command => ({ program: process.execPath, args: words });
  if (nodeFlags.some((flag) => NEEDS_NO_SCRIPT.test(flag)))
    return node(...nodeFlags, ...(target?.startsWith('-') ? ['--'] : []), ...rest);
  if (target === undefined) return refuse('name a script or a command to run; see --help');
  if (target === '-') return node(...nodeFlags, ...rest);

  const file = isFile(target) ? resolve(target) : onPath(target);
  if (!file) {
    if (!isRunnable(target))
      refuse(`cannot find ${JSON.stringify(target)}: it is neither a file nor a command on PATH`);
    return node(...nodeFlags, ...rest);
  }
  const start = startOfFile(file);
  const [interpreter, ...flags] = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?)?(.*)/.exec(start)?.[1]?.trim().split(/\s+/) ?? [];
  if (interpreter ? isNode(interpreter) : SOURCE.test(file) || (isFile(target) && !isExecutable(file)))
    return node(...flags, ...nodeFlags, file, ...args);
  if (isNode(file)) return { program: file, args: [...nodeFlags, ...args] };

  const refused = nodeFlags.find((flag) => flag.startsWith('-') && !process.allowedNodeEnvironmentFlags.has(flag));
  if (refused) refuse(`${refused} cannot be passed on to ${JSON.stringify(target)}, which is not a Node script`);
  if (interpreter && !isExecutable(file))
    return { program: interpreter, args: [...flags, file, ...args], inheritedFlags: nodeFlags };
  return { program: file, args, inheritedFlags: nodeFlags };
}

/** Node also runs `app` for app.js, and a folder for its main file. */
export function isRunnable(target: string): boolean {
  return isFile(target) || !!onPath(target) || !!orNothing(() => require.resolve(resolve(target)));
}

export function onPath(name: string): string | undefined {
  return (name === basename(name) && which.sync(name, { nothrow: true })) || undefined;
}

export function isNode(program: string): boolean {
  return /^node(js|\.exe)?$/i.test(basename(program));
}

function isFile(path: string): boolean {
  return !!orNothing(() => statSync(path).isFile());
}

function isExecutable(file: string): boolean {
  return !!orNothing(() => (accessSync(file, constants.X_OK), true));
}

export function startOfFile(file: string): string {
  return (
    orNothing(() => {
      const buffer = Buffer.alloc(512);
      const descriptor = openSync(file, 'r');
      const length = readSync(descriptor, buffer);
      closeSync(descriptor);
      return buffer.toString('utf8', 0, length);
    }) ?? ''
  );
}
