// Tags what Next has compiled. Turbopack runs loaders before its own compiler and macros, so tags cannot go in earlier.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { ownerOf } from '../../../src/source/owner';
import { filesIn } from '../files/files';
import { tagFiles } from '../files/command';
import { replaceFiles } from '../../platform/replace-files';
import { parseOwnMap } from '../../platform/source-maps';
import { isWantedPackageFile, type Packages } from '../packages';
import { warnOfUnmatchedNames } from '../plugin-options';
import type { Options } from '../../../src/report/options';

export function tagNextOutput(outputs: string[], projectDir: string, options: Options): void {
  const { packages } = options;
  const folders = outputs.filter(existsSync);
  const files = folders.flatMap(filesIn).filter((file) => holdsWantedCode(file, packages));
  tagFiles(files, folders, { root: projectDir, hasAllSources: true, packages });
  warnOfUnmatchedNames(options);
}

/** Most chunks hold only packages, and a file with no map is a manifest. */
function holdsWantedCode(file: string, packages: Packages): boolean {
  const map = file.endsWith('.js') ? orNothing(() => parseOwnMap(file, readFileSync(file, 'utf8'))) : undefined;
  const isWanted = (source: string) => ownerOf(source) === 'app' || isWantedPackageFile(packages, source);
  return !!map?.files.some((source) => source && isWanted(source));
}

/** Removes the maps that were made only for the tags. The files in `media` are the user's assets, whatever their names. */
export function dropMaps(folder: string): void {
  const isAsset = (file: string) => relative(folder, file).split(sep).includes('media');
  for (const file of existsSync(folder) ? filesIn(folder) : []) {
    if (isAsset(file)) continue;
    if (file.endsWith('.map')) rmSync(file);
    else if (/\.(js|css)$/.test(file)) dropMapComment(file);
  }
}

function dropMapComment(file: string): void {
  const text = readFileSync(file, 'utf8');
  const without = text.replace(/\n?\/[/*]# sourceMappingURL=[^\s'"]+?(\s*\*\/)?\s*$/, '');
  if (without !== text) replaceFiles({ [file]: without });
}
