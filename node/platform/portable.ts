import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import { isDenied } from './runtime';

const names = createCache<string>(200);

/** A file's name without what differs between machines. `fallback` is the folder for one that is in no project. */
export function portableName(file: string, fallback = dirname(process.argv[1] ?? file)): string {
  if (!isAbsolute(file)) return file;
  return names(`${fallback}\n${file}`, () => relative(rootOf(file) ?? fallback, file).replaceAll('\\', '/'));
}

/** What a tag calls a source. A bundler's own scheme, such as `webpack://app/./src/a.js`, says no more than its path. */
export function sourceName(source: string, fallback: string): string {
  const path = source.replace(/^[\w-]+:\/\/[^/]*\/(\.\/|\[project]\/)?|\?.*/g, '');
  return portableName(path, fallback);
}

/** What a path is the same below on every machine: node_modules, or the project. */
function rootOf(file: string): string | undefined {
  const installed = /^.*node_modules(?=[\\/])/.exec(file)?.[0];
  if (installed || isDenied('read')) return installed;
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    if (orNothing(() => existsSync(join(folder, 'package.json')))) return folder;
  }
}
