// The options given in code so far, over those of the environment.
import { resolve } from 'node:path';
import { checkOptions, settle, type Options, type Settings } from '../../src/report/options';
import { reporter, useIgnore, useJson } from './deliver/outlet';
import { readEnvironment } from './environment';
import { setDebug } from '../../src/runtime/attempt';
import { asLines } from '../../src/report/deliver/text';
import { print } from './deliver/terminal';

let given: Options = {};
let hasIgnoreInCode = false;

export function applyOptions(options: Options | undefined, env: NodeJS.ProcessEnv): Settings {
  const { ignore, ...others } = checkOptions(options);
  const { ignore: ignoreInEnv, ...fromEnv } = readEnvironment(env, reporter.warn);
  // The rules are not kept with the settings: they may belong to a sandbox.
  const namesIgnore = !!options && 'ignore' in options;
  if (namesIgnore) hasIgnoreInCode = ignore !== undefined;
  if (namesIgnore || !hasIgnoreInCode) useIgnore(ignore ?? ignoreInEnv, hasIgnoreInCode);
  given = { ...given, ...others, ...(others.json && { json: resolve(others.json) }) };
  const settings = settle(fromEnv, given);
  useJson(settings.json && resolve(settings.json));
  setDebug(settings.debug ? printDebug : undefined);
  return settings;
}

export function forgetOptions(): void {
  given = {};
  hasIgnoreInCode = false;
  useIgnore();
  setDebug(undefined);
}

function printDebug(text: string): void {
  print(asLines(text));
}
