// Adjusts the start of a process so that it is traced, and otherwise starts as it would have.
import { basename, resolve } from 'node:path';
import { notify } from '../platform/notify';
import { quote } from '../platform/quote';
import { readRegularFile } from '../platform/regular-file';
import { tellCli, type Unseen } from '../tracer/deliver/run-file';
import { GATE_VARIABLE, RUN_FILE_VARIABLE } from '../tracer/environment';
import { isNode } from './command';
import { denoCheckIn } from './deno-checks';
import { optionsInEnvFiles } from './env-files';
import { OLD_NODE_OPTIONS, PACKAGE_FOLDER, settingNodeOptions, withoutPreload, withPreload } from './node-options';
import { commandsIn, fromProgramOn, PERMISSION, replacesNodeOptions, withTracerKept } from './shell-script';
import { scriptsRunUnseen } from './package-scripts';

export interface Launch {
  /** The program and its arguments. */
  words: string[];
  env: NodeJS.ProcessEnv;
  cwd: string;
}

const SHELL = /^(ba|da|z)?sh$/;
const MAY_READ_US = `--allow-fs-read=${PACKAGE_FOLDER}`;
const LONGEST_SCRIPT = 100_000;

export function keepTraced({ words, env, cwd }: Launch): Launch {
  const [program = '', ...args] = words;
  const script = SHELL.test(basename(program)) && args[0] === '-c' ? args[1] : undefined;
  const commands = script === undefined ? [words] : commandsIn(script);
  const check = denoCheckIn(commands, cwd);
  if (check) {
    const warning = `this command runs untraced, because Deno would ignore ${check} if it were traced.`;
    sayUntraced({ what: 'deno', name: check }, warning, env);
    return { words, env: { ...env, NODE_OPTIONS: withoutPreload(env.NODE_OPTIONS) }, cwd };
  }

  const [command = [], ...others] = commands;
  const fromFiles = !others.length && isNode(command[0] ?? '') ? optionsInEnvFiles(command, cwd) : undefined;
  let options = withPreload(withoutPreload(env.NODE_OPTIONS) || fromFiles, env);
  // Node refuses this flag unless the permission model is on.
  if (PERMISSION.test(options)) options += ` ${quote(MAY_READ_US)}`;

  if (script !== undefined) {
    const isUnset = !withoutPreload(env.NODE_OPTIONS);
    args[1] = withTracerKept(script, { options: withPreload('', env), permit: MAY_READ_US, isUnset });
  } else if (isNode(program)) {
    const index = nodeFlagsIn(args).findIndex((flag) => PERMISSION.test(flag));
    if (index >= 0) args.splice(index + 1, 0, MAY_READ_US);
  }

  // The edited script is read again, for what could not be edited.
  const started = [[program, ...args], ...(script === undefined ? [] : commands)];
  const replacers = new Set(started.flatMap((one) => replacersIn(one, cwd)));
  if (script === undefined && replacesNodeOptions(words)) replacers.add(basename(program));
  for (const name of replacers) {
    const fix = `Keep the old value in it: ${settingNodeOptions(`${OLD_NODE_OPTIONS} ...`)}`;
    sayUntraced(
      { what: 'command', name },
      `${name} sets NODE_OPTIONS, so what it starts may run untraced. ${fix}`,
      env,
    );
  }
  return { words: [program, ...args], env: { ...env, NODE_OPTIONS: options }, cwd };
}

/** The arguments before the script's name. A word that follows a flag may be its value. */
function nodeFlagsIn(args: string[]): string[] {
  const mayBeValue = (index: number) => /^-[^=]*$/.test(args[index - 1] ?? '');
  const end = args.findIndex((arg, index) => arg === '--' || (!arg.startsWith('-') && !mayBeValue(index)));
  return end < 0 ? args : args.slice(0, end);
}

/** The names of the scripts that this command runs, that we cannot edit, and that replace NODE_OPTIONS. */
function replacersIn(command: string[], cwd: string): string[] {
  const [program = '', ...args] = fromProgramOn(command);
  const scripts = new Map(
    [...scriptsRunUnseen([program, ...args], cwd)].map(([name, text]) => [`the script ${name}`, text]),
  );
  // `bash -lc '…'`, `eval '…'` or `cmd /c "…"`
  if (SHELL.test(basename(program)) || /^(eval|cmd(\.exe)?)$/i.test(basename(program)))
    scripts.set(basename(program), args.at(-1)?.replace(/^"(.*)"$/s, '$1') ?? '');
  for (const file of [program, ...args.slice(0, 1)]) {
    const text = readRegularFile(resolve(cwd, file), LONGEST_SCRIPT) ?? '';
    if (file.endsWith('.sh') || /^#!.*sh\b/.test(text)) scripts.set(basename(file), text);
  }
  const replaces = (text: string) => /NODE_OPTIONS|env -i/.test(text) && commandsIn(text).some(replacesNodeOptions);
  return [...scripts].filter(([, text]) => replaces(text)).map(([name]) => name);
}

/** Under the gate it is a blind spot. The CLI itself calls this too, so it is `env` that names the run. */
function sayUntraced(unseen: Unseen, warning: string, env: NodeJS.ProcessEnv): void {
  if (!env[GATE_VARIABLE] || !tellCli({ type: 'blind', ...unseen }, env[RUN_FILE_VARIABLE])) notify(warning);
}
