// Copies of the loads, outside the repository, since tagging rewrites them.
import { execFileSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLI, folderWith, MODULES } from '../test/support/run.mjs';

export function tag(cwd, target) {
  execFileSync(process.execPath, [CLI, '--write-tags', target], { cwd, stdio: 'pipe' });
  return cwd;
}

function copyOfLoads() {
  const folder = folderWith({ 'package.json': '{}' });
  cpSync(fileURLToPath(new URL('loads', import.meta.url)), folder, { recursive: true });
  cpSync(fileURLToPath(import.meta.resolve('acorn')), path.join(folder, 'acorn.mjs'));
  symlinkSync(MODULES, path.join(folder, 'node_modules'));
  return folder;
}

export const LOADS = copyOfLoads();
export const TAGGED_LOADS = tag(copyOfLoads(), '.');
