import fs from 'node:fs';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { packageFolderOf } from '../../../src/source/owner';

// Built-ins are taken at load, before a test can mock them.
const { readFileSync } = fs;

const versions = createCache<string | undefined>(2000);

/** The version of the package in `node_modules` that holds this file. */
export function versionOfPackageAt(file: string): string | undefined {
  const folder = packageFolderOf(file);
  return folder && versions(folder, () => orNothing(() => readVersion(folder)));
}

function readVersion(folder: string): string {
  const manifest = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')) as { version?: unknown };
  return String(manifest.version);
}
