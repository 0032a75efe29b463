// Programs in which a package has a part in the drop. The tiny-* packages are ours, and the others are the real ones.
import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { fixturesOf, folderWith, MODULES } from '../support/run.mjs';

const REAL = ['commander', 'cors', 'fastq', 'p-limit', 'bluebird', 'graphql', 'nano-spawn', 'idb', 'fake-indexeddb'];

/** Gives a new folder with the programs and their packages. */
export function installPackageFixtures() {
  const fixture = fixturesOf(import.meta.url, 'packages');
  const cwd = folderWith();
  for (const name of readdirSync(fixture()))
    cpSync(fixture(name), path.join(cwd, name.replace('_', 'node_')), { recursive: true });
  for (const name of REAL) symlinkSync(path.join(MODULES, name), path.join(cwd, 'node_modules', name));
  return cwd;
}
