// What a module's text says about how Bun will load it and its imports. A plugin is told nothing but a path.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { orNothing } from '../../../../src/runtime/attempt';
import { bun } from './api';
import { dialectOfFile, SCRIPT } from '../../../../src/source/extensions';

export const APP_CODE = new RegExp(String.raw`^(?!.*[\\/]node_modules[\\/]).*${SCRIPT}$`);

/** `import text from './page.js' with { type: 'text' }`, and the same in `import()`. */
const IMPORT_AS_DATA = /["']([^"'\n]+)["']\s*(?:,\s*\{\s*)?(?:with|assert)[\s:]*\{\s*type\s*:\s*["'](?:text|file)["']/g;
const ASKS_FOR_DATA = /type\s*:\s*["'](text|file)["']/;
const ADDS_PLUGIN = /\bBun\.plugin\(|\bimport\s*\{[^}]*\bplugin\b[^}]*\}\s*from\s*["']bun["']/;

/** The files that this module imports for their text or their path, and not to run them. */
export function importedAsData(code: string, importer: string): string[] {
  if (!ASKS_FOR_DATA.test(code)) return [];
  return [...code.matchAll(IMPORT_AS_DATA)].flatMap(([, specifier = '']) => resolve(specifier, importer));
}

/** `import(name, { with: { type: 'text' } })` names its file only when it runs. */
export function mayImportDataByName(code: string): boolean {
  return ASKS_FOR_DATA.test(code) && /\bimport\s*\(/.test(code);
}

export function addsPlugin(code: string): boolean {
  return ADDS_PLUGIN.test(code);
}

/** The application's ES modules that the entry point leads to. There are none when a module adds a plugin. */
export function esModulesFrom(entry: string): string[] {
  const modules: string[] = [];
  const data = new Set<string>();
  // A set also visits what is added to it on the way.
  const reached = new Set([entry]);
  for (const path of reached) {
    const code = APP_CODE.test(path) ? orNothing(() => readFileSync(path, 'utf8')) : undefined;
    const scanned = code && orNothing(() => new bun.Transpiler({ loader: dialectOfFile(path) ?? 'js' }).scan(code));
    if (!code || !scanned) continue;
    if (addsPlugin(code)) return [];
    const hasModuleSyntax =
      scanned.exports.length > 0 || scanned.imports.some(({ kind }) => kind === 'import-statement');
    if (hasModuleSyntax || !mayBeCommonJs(code, path)) modules.push(path);
    for (const file of importedAsData(code, path)) data.add(file);
    for (const file of scanned.imports.flatMap((one) => resolve(one.path, path))) reached.add(file);
  }
  return modules.filter((path) => !data.has(path));
}

function mayBeCommonJs(code: string, path: string): boolean {
  return /\.(js|cjs|cts)$/.test(path) || /\b(module|exports)\b/.test(code);
}

function resolve(specifier: string, importer: string): string | [] {
  return orNothing(() => bun.resolveSync(specifier, dirname(importer))) ?? [];
}
