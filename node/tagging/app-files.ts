import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { isTracersFile, ownerOf } from '../../src/source/owner';
import { createCache } from '../../src/runtime/cache';

const realFolders = createCache<string>(2000);

/** Whether a file gets tags. A workspace's own packages do, also behind a link in `node_modules`. */
export function isAppFile(file: string): boolean {
  const folder = dirname(file);
  if (isTracersFile(file) || folder === __dirname) return false;
  if (ownerOf(file) === 'app') return true;
  const real = realFolders(folder, () => orNothing(() => realpathSync.native(folder)) ?? folder);
  return real !== folder && real !== __dirname && ownerOf(join(real, basename(file))) === 'app';
}
