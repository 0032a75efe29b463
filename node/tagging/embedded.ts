// The tags runtime as one statement, which a plugin writes into a chunk. It is no module of the build, so it moves no
// module to another chunk, keeps none alive, and leaves a classic script a classic script.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from '../../src/report/options';
import { startCall } from './plugin-options';

/** `page` also stands for a worker and an edge function. */
export type Platform = 'page' | 'node';

/** An ES module has no `require`. */
const LOAD_BUILT_IN = 'process.getBuiltinModule||require';
const ON_FAILURE = 'console.error("trace-dangling: the runtime could not start: "+error)';

export function embeddedRuntime(options: Options, platform: Platform): string {
  const isServer = platform === 'node';
  return guarded(`${exportsOf(platform, isServer ? `,${LOAD_BUILT_IN}` : '')}.${startCall(options, isServer)}`);
}

/** The same under a dev server. A page sends its reports to `reportPath` there, and `server` is code that gives its address. */
export function developmentRuntime(
  options: Options,
  platform: Platform,
  reportPath?: string,
  server = 'location.href',
): string {
  const client = exportsOf('dev');
  const forwards = platform === 'page' && reportPath;
  return [
    options.floating ? guarded(`${client}.watchFloating();`) : '',
    embeddedRuntime(options, platform),
    forwards
      ? guarded(`if(typeof location=="object")${client}.forwardReports(${JSON.stringify(reportPath)},${server});`)
      : '',
  ].join('\n');
}

function exportsOf(name: string, moreArguments = ''): string {
  const module = readFileSync(join(__dirname, `embedded-${name}.mjs`), 'utf8');
  return `${module.trim().replace('export default', '')}({}${moreArguments})`;
}

function guarded(statement: string): string {
  return `try{${statement}}catch(error){${ON_FAILURE}}`;
}
