// pnpm 12, Bun and `node --run` run a package's scripts without Node's child_process, so we cannot edit what they run.
import { basename, join } from 'node:path';
import { packageAround } from '../platform/portable';
import { startOfFile, isNode } from './command';
import { readJson } from '../platform/json';
import { commandsIn, fromProgramOn } from './shell-script';

const NATIVE_RUNNER = /^(pnpm|pn|bun)([-.][\w.-]*)?$/i;

/** The scripts that this command would run out of our sight, by name. */
export function scriptsRunUnseen(command: string[], cwd: string): Map<string, string> {
  if (!namesRunBy(command).length || isScript(command[0] ?? '')) return new Map();
  const scripts = scriptsOfPackage(cwd);
  const found = new Map<string, string>();
  // A script may run others, and a set also visits what is added to it on the way.
  const asked = new Set(namesRunBy(command));
  for (const name of asked) {
    const text = Object.hasOwn(scripts, name) && String(scripts[name]);
    if (!text) continue;
    found.set(name, text);
    for (const inner of commandsIn(text).flatMap(namesRunBy)) asked.add(inner);
  }
  return found;
}

export function scriptsOfPackage(cwd: string): Record<string, unknown> {
  return (
    readJson<{ scripts?: Record<string, unknown> }>(join(packageAround(cwd) ?? cwd, 'package.json'))?.scripts ?? {}
  );
}

/** The words that may name a script: `test` in `node --run test`, and also `pretest` and `posttest` in `pnpm test`. */
function namesRunBy(command: string[]): string[] {
  const [program = '', ...args] = fromProgramOn(command);
  if (NATIVE_RUNNER.test(basename(program))) return args.flatMap((word) => [`pre${word}`, word, `post${word}`]);
  const run = isNode(program) ? args.findIndex((arg) => /^--run(=|$)/.test(arg)) : -1;
  return run < 0 ? [] : args.slice(run, run + 2).map((arg) => arg.replace('--run=', ''));
}

/** A shim starts the real program, which is looked at then. Older versions of pnpm run in Node. */
function isScript(program: string): boolean {
  return startOfFile(program).startsWith('#') || /\.(cmd|ps1)$/i.test(program);
}
