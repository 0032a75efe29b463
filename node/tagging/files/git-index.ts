// Reads git's index, for when git is missing, or refuses a checkout that another user owns.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';

const HEADER_BYTES = 12;
/** An entry starts with the file's times, mode, owner and size. */
const STAT_BYTES = 40;
const HAS_MORE_FLAGS = 0x4000;

/**
 * `dotGit` is a repository's `.git`. A path that ends in a slash stands for a folder that a sparse checkout leaves out.
 * With a split index, a path may no longer be tracked.
 */
export function pathsInIndexOf(dotGit: string): string[] {
  const folder = gitFolderOf(dotGit);
  // A submodule's `.git` may be copied into a container without the folder that it names.
  if (!existsSync(folder)) return [];
  const common = resolve(folder, orNothing(() => readFileSync(join(folder, 'commondir'), 'utf8').trim()) ?? '.');
  const config = orNothing(() => readFileSync(join(common, 'config'), 'utf8')) ?? '';
  const hashBytes = /objectformat\s*=\s*sha256/i.test(config) ? 32 : 20;
  // With `core.splitIndex`, most entries are in a shared file.
  const indexes = readdirSync(folder).filter((name) => name === 'index' || name.startsWith('sharedindex.'));
  return indexes.flatMap((name) => pathsInIndex(readFileSync(join(folder, name)), hashBytes));
}

/** In a worktree or a submodule, `.git` is a file that names the folder. */
function gitFolderOf(dotGit: string): string {
  if (statSync(dotGit).isDirectory()) return dotGit;
  const named = readFileSync(dotGit, 'utf8').replace(/^gitdir:/, '');
  return resolve(dotGit, '..', named.trim());
}

function pathsInIndex(index: Buffer, hashBytes: number): string[] {
  const version = index.readUInt32BE(4);
  if (index.toString('latin1', 0, 4) !== 'DIRC' || version > 4) throw new Error('unknown format');
  const paths: string[] = [];
  let path: Buffer = Buffer.alloc(0);
  let entryAt = HEADER_BYTES;
  for (let left = index.readUInt32BE(8); left > 0; left--) {
    const flagsAt = entryAt + STAT_BYTES + hashBytes;
    const pathAt = flagsAt + (index.readUInt16BE(flagsAt) & HAS_MORE_FLAGS ? 4 : 2);
    // Version 4 gives how many bytes to take off the previous path, and what to add to it.
    const { value: removed, end: textAt } =
      version === 4 ? readNumber(index, pathAt) : { value: path.length, end: pathAt };
    const textEnd = index.indexOf(0, textAt);
    path = Buffer.concat([path.subarray(0, path.length - removed), index.subarray(textAt, textEnd)]);
    paths.push(path.toString());
    // The other versions pad each entry to a multiple of eight bytes.
    entryAt = version === 4 ? textEnd + 1 : entryAt + Math.ceil((textEnd + 1 - entryAt) / 8) * 8;
  }
  return paths;
}

/** Seven bits to a byte. The high bit says that another follows. */
function readNumber(bytes: Buffer, start: number): { value: number; end: number } {
  let end = start;
  let value = bytes.readUInt8(end) & 0x7f;
  while (bytes.readUInt8(end++) & 0x80) value = (value + 1) * 128 + (bytes.readUInt8(end) & 0x7f);
  return { value, end };
}
