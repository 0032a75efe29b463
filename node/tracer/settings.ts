// The options given in code so far, over those of the environment.
import { resolve } from 'node:path';
import { checkOptions, settle, type Options, type Settings } from '../../src/report/options';
import { reporter, useIgnore, useJson } from './deliver/outlet';
import { IS_UNDER_GATE } from './deliver/run-file';
import { readEnvironment } from './environment';
import { setDebug } from '../../src/runtime/attempt';
import { asLines } from '../../src/report/deliver/text';
import { nodeModule } from '../platform/builtin';
import { printLine } from '../platform/stderr';

/** The application's own `register({ standby: true })` is meant for production, and must not blind the gate. */
const FOR_GATE: Options = { floating: true, standby: false };

let given: Options = {};
let hasIgnoreInCode = false;

export function applyOptions(options: Options | undefined, env: NodeJS.ProcessEnv): Settings {
  const { ignore, ...others } = checkOptions(options);
  const { ignore: ignoreInEnv, ...fromEnv } = readEnvironment(env, warnOnMainThread);
  // The rules are not kept with the settings: they may belong to a sandbox.
  const namesIgnore = !!options && 'ignore' in options;
  if (namesIgnore) hasIgnoreInCode = ignore !== undefined;
  if (namesIgnore || !hasIgnoreInCode) useIgnore(ignore ?? ignoreInEnv, hasIgnoreInCode);
  given = { ...given, ...others, ...(others.json && { json: resolve(others.json) }) };
  const settings = settle(fromEnv, given, IS_UNDER_GATE ? FOR_GATE : {});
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

/** Each worker has the same variables, and so has Node's thread for loader hooks. */
function warnOnMainThread(message: string): void {
  if (nodeModule('node:worker_threads').isMainThread) reporter.warn(message);
}

function printDebug(text: string): void {
  printLine(asLines(text));
}
