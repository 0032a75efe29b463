// Names for files that are the same on every machine.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import { foldersAbove, pathFrom } from './path';
import { isDenied } from './runtime';
import { workspaceAround } from './workspace';

const roots = createCache<string | undefined>(500);
const names = createCache<string>(200);

/** `fallback` is the folder for a file that is in no project. */
export function portableName(file: string, fallback = dirname(process.argv[1] ?? file)): string {
  if (!isAbsolute(file)) return file;
  return names(`${fallback}\n${file}`, () => pathFrom(rootOf(dirname(file)) ?? fallback, file));
}

/** The folder that names start from: `node_modules`, the workspace, or else the nearest package. */
export function rootOf(folder: string): string | undefined {
  const installed = /^.*node_modules(?=[\\/]|$)/.exec(folder)?.[0];
  if (installed || isDenied('read')) return installed;
  return roots(folder, () => workspaceAround(folder) ?? packageAround(folder));
}

export function packageAround(folder: string): string | undefined {
  return foldersAbove(folder).find((above) => orNothing(() => existsSync(join(above, 'package.json'))));
}
