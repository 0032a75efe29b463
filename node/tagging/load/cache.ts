// Tagged code on disk. It is code that will run, so it is kept only where no other user can write.
// Whatever goes wrong here costs time and nothing else.
import crypto from 'node:crypto';
import fs from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join, sep } from 'node:path';
import { threadId } from 'node:worker_threads';
import { debug, orNothing } from '../../../src/runtime/attempt';
import { isDenied } from '../../platform/runtime';

const MOST_BYTES = 100e6;
const MOST_ENTRIES = 20_000;
const WRITES_BETWEEN_PRUNING = 500;
const CHECKSUM_LENGTH = 64;
const WRITABLE_BY_OTHERS = 0o022;

// Built-ins are taken at load, before a test can mock them.
const { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } = fs;
const { createHash, hash } = crypto;

let chosen: { folder?: string } | undefined;
let writes = 0;

/** Gives what is stored for these inputs, or else makes and stores it. */
export function cached(inputs: string[], make: () => string): string {
  const { folder } = (chosen ??= { folder: chooseFolder() });
  if (!folder) return make();
  const key = checksumOf(...inputs);
  const stored = orNothing(() => readEntry(folder, key));
  if (stored !== undefined) return stored;
  const text = make();
  orNothing(() => writeEntry(folder, key, text));
  return text;
}

/** An entry starts with a checksum of its key and its text, so a damaged one counts as missing. */
function readEntry(folder: string, key: string): string | undefined {
  const entry = readFileSync(folder + sep + key, 'utf8');
  const text = entry.slice(CHECKSUM_LENGTH);
  return entry.startsWith(checksumOf(key, text)) ? text : undefined;
}

/** The rename is atomic, so a process that starts at the same time sees the whole entry or none. */
function writeEntry(folder: string, key: string, text: string): void {
  if (writes++ % WRITES_BETWEEN_PRUNING === 0) prune(folder);
  const draft = join(folder, `${key}.${process.pid}.${threadId}.tmp`);
  try {
    writeFileSync(draft, checksumOf(key, text) + text, { mode: 0o600 });
    renameSync(draft, join(folder, key));
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Removes the oldest entries that are over a limit. */
function prune(folder: string): void {
  const entries = readdirSync(folder).flatMap((name) => {
    const stats = orNothing(() => lstatSync(join(folder, name)));
    return stats ? { name, stats } : [];
  });
  entries.sort((one, other) => other.stats.mtimeMs - one.stats.mtimeMs);
  let bytes = 0;
  for (const [index, { name, stats }] of entries.entries()) {
    bytes += stats.size;
    if (bytes > MOST_BYTES || index >= MOST_ENTRIES) orNothing(() => rmSync(join(folder, name)));
  }
}

function chooseFolder(): string | undefined {
  // Deno would ask the user for each of these.
  if (isDenied('env') || isDenied('read') || isDenied('write') || isDenied('sys')) return;
  const user = process.getuid?.();
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const home = XDG_CACHE_HOME || LOCALAPPDATA || orNothing(() => join(homedir(), '.cache'));
  const candidates = [
    home && join(home, 'trace-dangling'),
    user !== undefined && join(tmpdir(), `trace-dangling-${user}`),
  ];
  const folder = candidates.find((one) => one && isAbsolute(one) && orNothing(() => isPrivate(one, user)));
  if (!folder) debug('trace-dangling: there is no private folder for the cache, so each start tags again.');
  return folder || undefined;
}

/** Makes the folder if it is missing. Windows has no modes, and its folder is in the user's profile. */
function isPrivate(folder: string, user: number | undefined): boolean {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  return stats.isDirectory() && (user === undefined || (stats.uid === user && !(stats.mode & WRITABLE_BY_OTHERS)));
}

/** A start may need thousands of these. `hash` is the quicker way, and came in Node 20.12. */
function checksumOf(...parts: string[]): string {
  const text = parts.join('\0');
  return hash ? hash('sha256', text) : createHash('sha256').update(text).digest('hex');
}
