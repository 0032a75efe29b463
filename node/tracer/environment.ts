import { DECLARATIONS, readOption, type Options } from '../../src/report/options';

const PREFIX = 'TRACE_DANGLING_';
/** The file that the CLI reads at the end. It is no option, so it does not start as their variables do. */
export const RUN_FILE_VARIABLE = `__${PREFIX}RUN`;
/** It is set when that CLI has `--floating`, and so judges the findings. */
export const GATE_VARIABLE = `__${PREFIX}GATE`;
/** It travels with a preload that the gate added to an environment of the program's own. */
export const ADDED_VARIABLE = `__${PREFIX}ADDED`;

export function variableOf(option: string): string {
  return PREFIX + option.replace(/[A-Z]/g, '_$&').toUpperCase();
}

type Warn = (message: string) => void;

/** A bad value only warns, and its option keeps the default: a mistyped variable must not stop a server. */
export function readEnvironment(env: NodeJS.ProcessEnv, warn: Warn): Options {
  return read(env, warn, (error) => warn(`${error.message}. The default is used.`));
}

/** Throws for a bad value. */
export function checkEnvironment(env: NodeJS.ProcessEnv): Options {
  return read(
    env,
    () => {},
    (error) => {
      throw error;
    },
  );
}

/** An unknown variable only warns: it may be meant for another version, further down the process tree. */
function read(env: NodeJS.ProcessEnv, warn: Warn, onBadValue: (error: Error) => void): Options {
  const options: Options = {};
  const names = Object.keys(DECLARATIONS);
  const known = names.map(variableOf);
  for (const variable of Object.keys(env)) {
    const text = variable.startsWith(PREFIX) && env[variable];
    if (!text) continue;
    const name = names[known.indexOf(variable)];
    try {
      if (name) Object.assign(options, readOption(name, text, variable));
      else warn(`trace-dangling: unknown variable ${variable}; the variables are ${known.join(', ')}`);
    } catch (error) {
      onBadValue(error as Error);
    }
  }
  return options;
}

/** Whether a switch's variable is on, as it is under the CLI's flag. The tagger must know before any runtime starts. */
export function isAskedFor(option: 'floating' | 'debug', env: NodeJS.ProcessEnv): boolean {
  return /^(1|true)$/i.test(env[variableOf(option)] ?? '');
}

/** The same for `packages`. Throws for a bad value. */
export function packagesAskedFor(env: NodeJS.ProcessEnv): Options['packages'] {
  const variable = variableOf('packages');
  const text = env[variable];
  return text ? readOption('packages', text, variable).packages : undefined;
}
