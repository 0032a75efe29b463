// pnpm 12, Bun and `node --run` run a package's scripts without Node's child_process, so we cannot edit what they run.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { packageAround } from '../platform/portable';
import { startOfFile, isNode } from './command';

const NATIVE_RUNNER = /^(pnpm|pn|bun)([-.][\w.-]*)?$/i;

/** The scripts that this command would run out of our sight, by name. */
export function scriptsRunUnseen([program = '', ...args]: string[], cwd: string): Map<string, string> {
  const run = args.findIndex((arg) => /^--run(=|$)/.test(arg));
  const isNodesRun = isNode(program) && run >= 0;
  if (!isNodesRun && !(NATIVE_RUNNER.test(basename(program)) && !isScript(program))) return new Map();

  const root = packageAround(cwd) ?? cwd;
  const manifest = orNothing(() => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')));
  const scripts = Object.entries((manifest as { scripts?: Record<string, string> } | undefined)?.scripts ?? {});
  const words = new Set(isNodesRun ? args.slice(run, run + 2).map((arg) => arg.replace('--run=', '')) : args);
  const found = new Map<string, string>();
  // A script may run others, and a set also visits what is added to it on the way.
  for (const word of words) {
    const names = isNodesRun ? [word] : [`pre${word}`, word, `post${word}`];
    for (const [name, text] of scripts.filter(([one]) => names.includes(one))) {
      found.set(name, String(text));
      for (const [, inner = ''] of String(text).matchAll(/(?:\b(?:pnpm|bun)(?: run)?|--run)[ =]([\w:.-]+)/g))
        words.add(inner);
    }
  }
  return found;
}

/** A shim starts the real program, which is looked at then. Older versions of pnpm run in Node. */
function isScript(program: string): boolean {
  return startOfFile(program).startsWith('#') || /\.(cmd|ps1)$/i.test(program);
}
