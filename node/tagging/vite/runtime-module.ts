// Starts the runtime under the dev server. Every tagged module imports it, so pages, workers and servers need no import of their own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from '../../../src/report/options';
import { embeddedRuntime } from '../embedded';
import { registerCall } from '../plugin-options';

/** It looks like a path, so that a rule which keeps bare imports external leaves it alone. */
export const RUNTIME_ID = '/@trace-dangling/runtime';
export const REPORT_PATH = '__trace-dangling/report';
export const CLASSIC_RUNTIME_PATH = '__trace-dangling/classic.js';

/** `edge` is a server with a worker's globals, and not Node's. */
export type Target = 'page' | 'node' | 'edge';

/** `base` is the dev server's base path. A page sends its reports there. */
export function runtimeModule(options: Options, target: Target, base: string): string {
  const runtime = builtFile(target === 'node' ? 'server-tags.mjs' : 'browser-tags.mjs');
  const lines = [`import { register } from ${runtime};`, registerCall(options, target === 'node')];
  if (target !== 'page') return lines.join('\n');
  return [
    ...lines,
    `import { forwardReports } from ${builtFile('vite-client.mjs')};`,
    `forwardReports(${JSON.stringify(base + REPORT_PATH)}, import.meta.url);`,
  ].join('\n');
}

/** The same for classic scripts and workers under the dev server, which cannot import. */
export function classicRuntime(options: Options, base: string): string {
  const client = `(function (exports) {\n${readFileSync(join(__dirname, 'vite-client.cjs'), 'utf8')}\nreturn exports;})({})`;
  return [
    embeddedRuntime(options, 'page'),
    `${client}.forwardReports(${JSON.stringify(base + REPORT_PATH)}, location.href);`,
  ].join('\n');
}

function builtFile(name: string): string {
  return JSON.stringify(join(__dirname, name).replaceAll('\\', '/'));
}
