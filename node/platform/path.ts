import { fileURLToPath } from 'node:url';
import { orNothing } from '../../src/runtime/attempt';
import { ownerOf } from '../../src/source/owner';
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { withSlashes } from '../../src/source/slashes';

/** A `file:` URL as a path. Anything else stays as it is. */
export function pathOf(url: string): string {
  return (url.startsWith('file:') && orNothing(() => fileURLToPath(url))) || url;
}

export function pathFrom(folder: string, file: string): string {
  return withSlashes(relative(folder, file));
}

/** This folder and each one that it is in, without the root of the file system. */
export function foldersAbove(start: string): string[] {
  const folders: string[] = [];
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) folders.push(folder);
  return folders;
}

/**
 * The file of a source in a map. Some maps, such as Angular's, give sources from the project's root and not from
 * the map's folder. So a source that is not where the map says is looked for further up.
 */
export function sourceFileOf(url: string, mapFolder: string): string {
  const path = pathOf(url);
  const exists = (file: string) => orNothing(() => existsSync(file));
  if (!isAbsolute(path) || exists(path)) return path;
  const given = relative(mapFolder, path);
  if (given.startsWith('..')) return path;
  const candidates = foldersAbove(mapFolder).map((folder) => join(folder, given));
  // A package's source is never a file of the application's that has the same name.
  return candidates.find((file) => ownerOf(file) === ownerOf(path) && exists(file)) ?? path;
}
