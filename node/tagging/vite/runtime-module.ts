// Starts the runtime under the dev server. Every tagged module imports it, so pages, workers and servers need no import of their own.
import type { Options } from '../../../src/report/options';
import { REPORT_PATH } from '../dev-reports';
import { developmentRuntime } from '../embedded';

/** It looks like a path, so that a rule which keeps bare imports external leaves it alone. */
export const RUNTIME_ID = '/@trace-dangling/runtime';
export const CLASSIC_RUNTIME_PATH = '__trace-dangling/classic.js';

/** `edge` is a server with a worker's globals, and not Node's. */
export type Target = 'page' | 'node' | 'edge';

/** `base` is the dev server's base path. A page sends its reports there. */
export function runtimeModule(options: Options, target: Target, base: string): string {
  const reportPath = target === 'page' ? base + REPORT_PATH : undefined;
  return developmentRuntime(options, target === 'node' ? 'node' : 'page', reportPath, 'import.meta.url');
}

/** The same for classic scripts and workers under the dev server, which cannot import. */
export function classicRuntime(options: Options, base: string): string {
  return developmentRuntime(options, 'page', base + REPORT_PATH);
}
