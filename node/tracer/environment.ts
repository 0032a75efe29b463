import { DECLARATIONS, readOption, type Options } from '../../src/report/options';

const PREFIX = 'TRACE_DANGLING_';

export function variableOf(option: string): string {
  return PREFIX + option.toUpperCase();
}

/** An unknown variable only warns: it may be meant for another version, further down the process tree. */
export function readEnvironment(env: NodeJS.ProcessEnv, warn: (message: string) => void): Options {
  const options: Options = {};
  const known = Object.keys(DECLARATIONS).map(variableOf);
  for (const variable of Object.keys(env)) {
    const text = variable.startsWith(PREFIX) && env[variable];
    if (!text) continue;
    if (known.includes(variable))
      Object.assign(options, readOption(variable.slice(PREFIX.length).toLowerCase(), text, variable));
    else warn(`trace-dangling: unknown variable ${variable}; the variables are ${known.join(', ')}`);
  }
  return options;
}

/** Whether the variable asks for `floating`, as it does under the CLI's `--floating`. Tags must know before they are written. */
export function isFloatingAskedFor(env: NodeJS.ProcessEnv): boolean {
  return /^(1|true)$/i.test(env[variableOf('floating')] ?? '');
}
