// Which files `--write-tags` may rewrite.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { refuse } from '../../../src/report/options';
import { isTrackedByGit } from './tracked';
import { endingIn, JAVASCRIPT } from '../../../src/source/extensions';

const SCRIPT = endingIn(JAVASCRIPT);
const SKIPPED_FOLDERS = new Set(['node_modules', '.git']);

/** The scripts in these files and folders. Throws, before anything is written, when one may be a source. */
export function filesToTag(targets: string[]): string[] {
  if (!targets.length) refuse('--write-tags needs a built file or folder, such as dist');
  const files = new Set<string>();
  for (const target of targets) {
    if (!existsSync(target)) refuse(`${target} does not exist`);
    const real = realpathSync(target);
    const isFolder = statSync(real).isDirectory();
    if (real.split(sep).includes('node_modules'))
      refuse(`${target} is in node_modules, which is never changed. --packages tags the packages inside a bundle`);
    if (!isFolder && !SCRIPT.test(real)) refuse(`${target} is not a .js, .cjs or .mjs file`);
    const found = isFolder ? filesIn(real).filter((file) => SCRIPT.test(file)) : [real];
    const source = found.find(isTrackedByGit);
    if (source) refuse(`git tracks ${source}, so it is a source. Tag the build's output. Nothing was changed`);
    for (const file of found) files.add(file);
  }
  if (!files.size) refuse(`no JavaScript in ${targets.join(', ')}. Build first`);
  return [...files];
}

/** Every file in a folder, without packages. Links are not followed, since they may lead to sources. */
export function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return SKIPPED_FOLDERS.has(entry.name) ? [] : filesIn(path);
    return entry.isFile() ? path : [];
  });
}
