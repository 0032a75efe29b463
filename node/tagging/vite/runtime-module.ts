// The module that starts the runtime. Every tagged module imports it, so pages and workers need no import of their own.
import { join } from 'node:path';
import type { Options } from '../../../src/report/options';

export const RUNTIME_ID = 'virtual:trace-dangling';
export const REPORT_PATH = '/__trace-dangling/report';
export const CLASSIC_RUNTIME_PATH = '/__trace-dangling/classic.js';

export function runtimeModule(options: Options, isDev: boolean): string {
  const lines = [`import { register } from ${builtFile('browser-tags.mjs')};`, `register(${asCode(options)});`];
  const forwarding = [
    `import { forwardReports } from ${builtFile('vite-client.mjs')};`,
    `forwardReports(new URL(import.meta.url).origin + '${REPORT_PATH}');`,
  ];
  return [...lines, ...(isDev ? forwarding : [])].join('\n');
}

/** The same for a classic worker under the dev server, which cannot import. `read` gives a built file's text. */
export function classicRuntime(options: Options, read: (file: string) => string): string {
  const run = (name: string) => `(function (exports) {\n${read(join(__dirname, name))}\nreturn exports;})({})`;
  return [
    `${run('browser-tags.cjs')}.register(${asCode(options)});`,
    `${run('vite-client.cjs')}.forwardReports('${REPORT_PATH}');`,
  ].join('\n');
}

function builtFile(name: string): string {
  return JSON.stringify(join(__dirname, name).replaceAll('\\', '/'));
}

/** An `ignore` function goes to the page as text, so it cannot use variables from around it. */
function asCode(value: unknown): string {
  if (typeof value === 'function' || value instanceof RegExp) return String(value);
  if (Array.isArray(value)) return `[${value.map(asCode).join()}]`;
  if (typeof value !== 'object' || !value) return JSON.stringify(value) ?? 'undefined';
  return `{${Object.entries(value)
    .map(([key, inner]) => `${key}: ${asCode(inner)}`)
    .join()}}`;
}
