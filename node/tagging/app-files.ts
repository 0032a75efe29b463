import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { isTracersFile, ownerOf } from '../../src/source/owner';

/** Whether a file gets tags. A workspace's own packages do, also behind a link in `node_modules`. */
export function isAppFile(file: string): boolean {
  if (isTracersFile(file) || dirname(file) === __dirname) return false;
  return ownerOf(file) === 'app' || ownerOf(orNothing(() => realpathSync(file)) ?? file) === 'app';
}
