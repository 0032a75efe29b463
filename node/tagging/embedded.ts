// The tags runtime as one statement, which a plugin writes into a chunk. It is no module of the build, so it moves no
// module to another chunk, keeps none alive, and leaves a classic script a classic script.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from '../../src/report/options';
import { registerCall } from './plugin-options';

/** `page` also stands for a worker and an edge function. */
export type Platform = 'page' | 'node';

/** An ES module has no `require`. */
const LOAD_BUILT_IN = 'process.getBuiltinModule||require';
const ON_FAILURE = 'console.error("trace-dangling: the runtime could not start: "+error)';

export function embeddedRuntime(options: Options, platform: Platform): string {
  const isServer = platform === 'node';
  const code = readFileSync(join(__dirname, `embedded-${platform}.txt`), 'utf8').trim();
  const api = `(function(exports,load){${code};return exports})({}${isServer ? `,${LOAD_BUILT_IN}` : ''})`;
  return `try{${api}.${registerCall(options, isServer)}}catch(error){${ON_FAILURE}}`;
}
