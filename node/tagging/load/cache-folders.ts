// Where the cache is. It is code that will run, so only someone who could change the program anyway may write it.
import fs, { type Stats } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { isDenied } from '../../platform/runtime';

export interface Folder {
  path: string;
  /** Why it is not used. It is absent for a folder that is. */
  flaw?: string;
  /** Other users can reach its files, so each file's own permissions count too. */
  isShared?: boolean;
  isWritable?: boolean;
  exists: boolean;
}

const ROOT_USER = 0;
const WRITABLE_BY_OTHERS = 0o022;
const OPEN_TO_OTHERS = 0o011;

// Built-ins are taken at load, before a test can mock them.
const { accessSync, constants, lstatSync, mkdirSync } = fs;

let user: number | undefined;
let installer: number | undefined;

/** The folders to try, the best first. */
export function cachePaths(): string[] {
  // Deno would ask the user for each of these.
  if (isDenied('env') || isDenied('read') || isDenied('write') || isDenied('sys')) return [];
  user = process.getuid?.();
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const home = XDG_CACHE_HOME || LOCALAPPDATA || orNothing(() => join(homedir(), '.cache'));
  const paths = [home && join(home, 'trace-dangling'), user !== undefined && join(tmpdir(), `trace-dangling-${user}`)];
  return paths.filter((path): path is string => !!path && isAbsolute(path));
}

/** Makes the folder if it is missing. It will hold the application's code, so a new one is for this user alone. */
export function openFolder(path: string): Folder {
  orNothing(() => mkdirSync(path, { recursive: true, mode: 0o700 }));
  try {
    const stats = lstatSync(path);
    if (!stats.isDirectory()) return { path, exists: true, flaw: 'is no folder' };
    if (!isTrusted(stats)) return { path, exists: true, flaw: 'can be written by another user' };
    accessSync(path, constants.R_OK | constants.X_OK);
    const isShared = user !== undefined && !!(stats.mode & OPEN_TO_OTHERS);
    return { path, exists: true, isShared, isWritable: isWritable(path) };
  } catch (error) {
    const isForbidden = (error as NodeJS.ErrnoException).code === 'EACCES';
    return { path, exists: isForbidden, flaw: isForbidden ? 'cannot be read by this user' : 'cannot be made' };
  }
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Root and the owner of this very file can change what runs in any case. Windows has no modes, and keeps a profile private. */
export function isTrusted({ uid, mode }: Stats): boolean {
  if (user === undefined) return true;
  const isOwnerTrusted = uid === user || uid === ROOT_USER || uid === (installer ??= lstatSync(__filename).uid);
  return isOwnerTrusted && !(mode & WRITABLE_BY_OTHERS);
}
