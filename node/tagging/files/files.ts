// Which files `--write-tags` may rewrite.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { refuse } from '../../../src/report/options';

const SCRIPT = /\.[cm]?js$/;
const SKIPPED_FOLDERS = new Set(['node_modules', '.git']);

/** The scripts in these files and folders. Throws, before anything is written, when one may be a source. */
export function filesToTag(targets: string[]): string[] {
  if (!targets.length) refuse('--write-tags needs a built file or folder, such as dist');
  const files = new Set<string>();
  for (const target of targets) {
    if (!existsSync(target)) refuse(`${target} does not exist`);
    const real = realpathSync(target);
    const isFolder = statSync(real).isDirectory();
    if (real.split(sep).includes('node_modules')) refuse(`${target} is in node_modules, and packages get no tags`);
    if (!isFolder && !SCRIPT.test(real)) refuse(`${target} is not a .js, .cjs or .mjs file`);
    const found = isFolder ? scriptsIn(real) : [real];
    const tracked = trackedByGit(isFolder ? real : dirname(real), isFolder ? '.' : basename(real));
    const source = found.find((file) => tracked.has(file));
    if (source) refuse(`git tracks ${source}, so it is a source. Tag the build's output. Nothing was changed`);
    for (const file of found) files.add(file);
  }
  if (!files.size) refuse(`no JavaScript in ${targets.join(', ')}. Build first`);
  return [...files];
}

/** Links are not followed: they may lead to sources. */
function scriptsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return SKIPPED_FOLDERS.has(entry.name) ? [] : scriptsIn(path);
    return entry.isFile() && SCRIPT.test(entry.name) ? path : [];
  });
}

function trackedByGit(cwd: string, name: string): Set<string> {
  const args = ['--literal-pathspecs', 'ls-files', '-z', '--recurse-submodules', '--', name];
  const { stdout, stderr, status } = spawnSync('git', args, {
    cwd,
    encoding: 'utf8',
    maxBuffer: Infinity,
    env: { ...process.env, LC_ALL: 'C' },
  });
  // No git, or no repository, tracks nothing.
  if (status && !stderr.includes('not a git repository'))
    refuse(`git cannot say whether ${cwd} holds sources: ${stderr.split('\n')[0]}`);
  return new Set((stdout ?? '').split('\0').map((file) => resolve(cwd, file)));
}
