// Adjusts the start of a process so that it is traced, and otherwise starts as it would have.
import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { notify } from '../platform/notify';
import { quote } from '../platform/quote';
import { tellCli, type Unseen } from '../tracer/deliver/run-file';
import { GATE_VARIABLE, RUN_FILE_VARIABLE } from '../tracer/environment';
import { isNode } from './command';
import { denoCheckIn } from './deno-checks';
import { optionsInEnvFiles } from './env-files';
import { OLD_NODE_OPTIONS, PACKAGE_FOLDER, settingNodeOptions, withoutPreload, withPreload } from './node-options';
import { addToPermissions, prefixNodeOptions, wordsOf } from './shell-script';
import { scriptsRunUnseen } from './package-scripts';

export interface Launch {
  /** The program and its arguments. */
  words: string[];
  env: NodeJS.ProcessEnv;
  cwd: string;
}

const SHELLS = new Set(['sh', 'bash', 'dash', 'zsh']);
const PERMISSION = /(^|\s)--(experimental-)?permission(\s|$)/;
const MAY_READ_US = `--allow-fs-read=${PACKAGE_FOLDER}`;
const LONGEST_SCRIPT = 100_000;

export function keepTraced({ words, env, cwd }: Launch): Launch {
  const [program = '', ...args] = words;
  const script = SHELLS.has(basename(program)) && args[0] === '-c' ? args[1] : undefined;
  const check = denoCheckIn(script ?? [basename(program), ...args.map(asOneWord)].join(' '), cwd);
  if (check) {
    if (!tellGate(env, { what: 'deno', name: check }))
      notify(`this command runs untraced, because Deno would ignore ${check} if it were traced.`);
    return { words, env: { ...env, NODE_OPTIONS: withoutPreload(env.NODE_OPTIONS) }, cwd };
  }

  const command = script === undefined ? words : (wordsOf(script) ?? []);
  const fromFiles = isNode(command[0] ?? '') ? optionsInEnvFiles(command, cwd) : undefined;

  let options = withPreload(withoutPreload(env.NODE_OPTIONS) || fromFiles, env);
  // Node refuses this flag unless the permission model is on.
  if (PERMISSION.test(options)) options += ` ${quote(MAY_READ_US)}`;

  if (script !== undefined) {
    args[1] = addToPermissions(prefixNodeOptions(script, withPreload('', env)), MAY_READ_US);
    if (args[1] === script) warnIfReplaced(script, 'a script', env);
  } else if (isNode(program)) {
    const index = nodeFlagsIn(args).findIndex((flag) => PERMISSION.test(flag));
    if (index >= 0) args.splice(index + 1, 0, MAY_READ_US);
  } else {
    warnIfReplaced([...args, ...words.slice(0, 2).map(shellFileText)].join('\n'), basename(program), env);
  }
  for (const [name, text] of scriptsRunUnseen(words, cwd)) warnIfReplaced(text, `the script ${name}`, env);
  return { words: [program, ...args], env: { ...env, NODE_OPTIONS: options }, cwd };
}

/** No shell reads an argument, so nothing in it starts a command. */
function asOneWord(arg: string): string {
  return arg.replace(/[\s;&|(]/g, '_');
}

/** The arguments before the script's name. A word that follows a flag may be its value. */
function nodeFlagsIn(args: string[]): string[] {
  const mayBeValue = (index: number) => /^-[^=]*$/.test(args[index - 1] ?? '');
  const end = args.findIndex((arg, index) => arg === '--' || (!arg.startsWith('-') && !mayBeValue(index)));
  return end < 0 ? args : args.slice(0, end);
}

function warnIfReplaced(text: string, name: string, env: NodeJS.ProcessEnv): void {
  // cross-env is a Node program, and puts the tracer back when it starts its command.
  const replaces = /^(?!\s*#)(?!.*cross-env).*\bNODE_OPTIONS=(?!.*[$%]\{?NODE_OPTIONS)/m.test(text);
  if (!replaces || tellGate(env, { what: 'command', name })) return;
  const fix = `Keep the old value in it: ${settingNodeOptions(`${OLD_NODE_OPTIONS} ...`)}`;
  notify(`${name} sets NODE_OPTIONS, so what it starts may run untraced. ${fix}`);
}

/** Gives false when the launch is under no gate. The CLI itself calls this too, so `env` names the run. */
function tellGate(env: NodeJS.ProcessEnv, unseen: Unseen): boolean {
  return !!env[GATE_VARIABLE] && tellCli({ type: 'blind', ...unseen }, env[RUN_FILE_VARIABLE]);
}

function shellFileText(file: string): string {
  const stats = orNothing(() => statSync(file));
  const text = stats?.isFile() && stats.size < LONGEST_SCRIPT ? orNothing(() => readFileSync(file, 'utf8')) : undefined;
  return text && (file.endsWith('.sh') || /^#!.*sh\b/.test(text)) ? text : '';
}
