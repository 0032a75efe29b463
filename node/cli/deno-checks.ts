// Deno skips `--check` once anything is preloaded, and lets a frozen lock file go stale once a loader has hooks.
// A run that asks for either would pass where it should fail, so it is left untraced.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { foldersAbove } from '../platform/path';

/** The start of a command in a script, with any variables or launcher that come before its name. */
const COMMAND_START = String.raw`(?:^|[;&|(\n])\s*(?:(?:\w+=\S*|exec|env|time|npx|cross-env) +)*`;
const DENO = String.raw`(?:'(?:[^']*[/\\])?|"(?:[^"]*[/\\])?|\S*[/\\])?deno(?:\.exe)?["']?`;
/** Deno's name, its command if it has one, and the flags that follow. Later words are the program's own. */
const DENO_COMMAND = new RegExp(
  String.raw`${COMMAND_START}${DENO}(?: +([a-z]+)(?=\s))?((?: +-\S*(?: +\S+\.jsonc?)?)*)(?: +([^\s"]+))?`,
  'g',
);
const RUNS_A_PROGRAM = new Set([undefined, 'run', 'serve', 'task']);
const CHECK_FLAG = /(?<= )--(check|frozen)(?=\s|$|=(?!false))/;

/** Gives the flag or the setting that tracing would turn off in this command, if there is one. */
export function denoCheckIn(command: string, cwd: string, isTask = false): string | undefined {
  for (const [, name, flags = '', target = ''] of command.matchAll(DENO_COMMAND)) {
    if (!RUNS_A_PROGRAM.has(name)) continue;
    const flag = CHECK_FLAG.exec(flags)?.[0];
    if (flag) return flag;
    const settings = settingsAround(cwd);
    if (/"frozen"\s*:\s*true/.test(settings) && !flags.includes('--frozen=false')) return 'a frozen lock file';
    const inTask = name === 'task' && !isTask && denoCheckIn(taskIn(settings, target), cwd, true);
    if (inTask) return inTask;
  }
}

/** The text of each file that may hold Deno's settings or tasks, with the nearest first. */
function settingsAround(cwd: string): string {
  const files = foldersAbove(cwd).flatMap((folder) =>
    ['deno.json', 'deno.jsonc', 'package.json'].map((name) => join(folder, name)),
  );
  return files.map((file) => orNothing(() => readFileSync(file, 'utf8')) ?? '').join('\n');
}

/** The settings may have comments, so they are searched as text. A task is a string, or an object with a command. */
function taskIn(settings: string, name: string): string {
  const afterName = settings.split(`"${name}"`).slice(1);
  const commands = afterName.map((text) => /^\s*:\s*(?:\{[^}]*?"command"\s*:\s*)?"((?:\\.|[^"\\])*)"/.exec(text)?.[1]);
  return commands.find(Boolean) ?? '';
}
