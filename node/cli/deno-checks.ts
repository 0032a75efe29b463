// Deno skips `--check` once anything is preloaded, and lets a frozen lock file go stale once a loader has hooks.
// A run that asks for either would pass where it should fail, so it is left untraced.
import { basename, join } from 'node:path';
import { readJson } from '../platform/json';
import { foldersAbove } from '../platform/path';
import { commandsIn, fromProgramOn } from './shell-script';

interface Settings {
  lock?: { frozen?: boolean };
  tasks?: Record<string, string | { command?: string }>;
  scripts?: Record<string, string>;
}

const RUNS_A_PROGRAM = new Set([undefined, 'run', 'serve', 'task']);
const CHECK_FLAG = /^--(check|frozen)(?=$|=(?!false))/;

/** Gives the flag or the setting that tracing would turn off in one of these commands, if there is one. */
export function denoCheckIn(commands: string[][], cwd: string, isTask = false): string | undefined {
  for (const [program = '', ...args] of commands.map(fromProgramOn)) {
    const name = /^[a-z]+$/.test(args[0] ?? '') ? args.shift() : undefined;
    if (!/^deno(\.exe)?$/.test(basename(program)) || !RUNS_A_PROGRAM.has(name)) continue;
    // The words after the script or the task are the program's own.
    const end = args.findIndex((word) => !/^-|\.jsonc?$/.test(word));
    const flags = end < 0 ? args : args.slice(0, end);
    const flag = flags.map((word) => CHECK_FLAG.exec(word)?.[0]).find(Boolean);
    if (flag) return flag;
    const settings = settingsAround(cwd);
    if (settings.some(({ lock }) => lock?.frozen) && !flags.includes('--frozen=false')) return 'a frozen lock file';
    const inTask = name === 'task' && !isTask && denoCheckIn(commandsIn(taskIn(settings, args[end] ?? '')), cwd, true);
    if (inTask) return inTask;
  }
}

/** Each file that may hold Deno's settings or tasks, with the nearest first. */
function settingsAround(cwd: string): Settings[] {
  const names = ['deno.json', 'deno.jsonc', 'package.json'];
  return foldersAbove(cwd).flatMap((folder) => names.flatMap((name) => readJson<Settings>(join(folder, name)) ?? []));
}

function taskIn(settings: Settings[], name: string): string {
  const task = settings.map(({ tasks, scripts }) => tasks?.[name] ?? scripts?.[name]).find(Boolean);
  return (typeof task === 'string' ? task : task?.command) ?? '';
}
