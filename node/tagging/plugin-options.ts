// The options that every plugin takes, and how they get into the bundle.
import { Script } from 'node:vm';
import { checkOptions, refuse, type Options } from '../../src/report/options';
import { encodeOptions, functionsIn } from '../../src/report/options-as-text';
import { orNothing } from '../../src/runtime/attempt';
import { readableEnvironment } from '../platform/runtime';
import { notify } from '../platform/notify';
import { warningsOnNames } from './packages';
import { isAskedFor, packagesAskedFor } from '../tracer/environment';

export interface BuildOptions extends Options {
  /** Tag production builds too. By default they hold nothing of ours. */
  production?: boolean;
}

/** Checks a plugin's options, and splits its own switches from those for the runtime. `defaults` names the switches. */
export function readPluginOptions<Name extends string>(
  given: unknown,
  defaults: Record<Name, boolean>,
): Record<Name, boolean> & { options: Options } {
  if (!given || typeof given !== 'object') refuse('options must be an object');
  const options: Record<string, unknown> = { ...given };
  const switches = { ...defaults };
  for (const name of Object.keys(defaults) as Name[]) {
    const value = options[name] ?? defaults[name];
    switches[name] = typeof value === 'boolean' ? value : refuse(`${name} must be true or false`);
    delete options[name];
  }
  checkOptions(options, Object.keys(defaults));
  options.packages ??= packagesAskedFor(readableEnvironment());
  // A function that cannot be sent is refused now, and not in the middle of a build.
  startCall(options, true);
  return { ...switches, options };
}

/** In development, the CLI's `--floating` turns that option on. A production build never has it. */
export function optionsFor(options: Options, isDevelopment: boolean): Options {
  const floating = isDevelopment && (options.floating ?? isAskedFor('floating', readableEnvironment()));
  return { ...options, floating: floating || undefined };
}

/** At the end of a build, under `debug`. */
export function warnOfUnmatchedNames({ debug, packages }: Options): void {
  if (debug ?? isAskedFor('debug', readableEnvironment())) warningsOnNames(packages).forEach(notify);
}

/** A statement that gives the options to the embedded runtime. */
export function startCall(options: Options, isServer: boolean): string {
  const texts = encodeOptions(isServer ? options : { ...options, json: undefined, fail: undefined });
  return `start(${JSON.stringify(texts)},[${functionsIn(options).map(String).map(functionAsCode).join()}]);`;
}

/** An `ignore` function goes into the bundle as text, so it cannot use variables from around it. */
function functionAsCode(text: string): string {
  if (orNothing(() => new Script(`(${text})`))) return `(${text})`;
  // The text of a method, `ignore(report) {…}`, is valid only inside an object.
  if (orNothing(() => new Script(`({${text}})`))) return `Object.values({${text}})[0]`;
  return refuse('ignore must be a function whose text can go into the bundle, and not a bound or built-in one');
}
