// Which files git tracks. When git is missing or refuses, none are known, and `originals.ts` still keeps each source.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { foldersAbove } from '../../platform/path';

const listings = createCache<Set<string>>(50);

/** It asks the repository that git finds from here, as by GIT_DIR, and the file's nearest, which may be a submodule. */
export function isTrackedByGit(file: string): boolean {
  const nearest = foldersAbove(dirname(file)).find((folder) => existsSync(join(folder, '.git')));
  return [process.cwd(), nearest].some((folder) => folder && listings(folder, () => trackedFrom(folder)).has(file));
}

function trackedFrom(cwd: string): Set<string> {
  const options = { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: Infinity } as const;
  const paths = orNothing(() => execFileSync('git', ['ls-files', '-z', ':/'], options).split('\0'));
  return new Set(paths?.map((path) => resolve(cwd, path)));
}
