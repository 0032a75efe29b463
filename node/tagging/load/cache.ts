// Tagged code on disk. Whatever goes wrong here costs time and nothing else.
import crypto from 'node:crypto';
import fs from 'node:fs';
import { join, sep } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { cachePaths, isTrusted, openFolder, type Folder } from './cache-folders';
import { sayNoCache } from './start';
import { replaceFiles } from '../../platform/replace-files';

const MOST_BYTES = 100e6;
const MOST_ENTRIES = 20_000;
const WRITES_BETWEEN_PRUNING = 500;
const CHECKSUM_LENGTH = 64;
const REMEDY =
  'Set XDG_CACHE_HOME to a folder that only this user can write, or fill the cache while you build the image. See "The cache" in docs/production.md.';

// Built-ins are taken at load, before a test can mock them.
const { closeSync, existsSync, fstatSync, lstatSync, openSync, readdirSync, readFileSync, rmSync } = fs;
const { createHash, hash } = crypto;

let paths: string[] | undefined;
const folders = new Map<string, Folder>();
/** An entry was missing, so more will be. A read that throws is slow, and asking first is then quicker. */
let isCold = false;
let writes = 0;

/** Gives what is stored for this file and these inputs, or else makes and stores it. */
export function cached(file: string, inputs: string[], make: () => string): string {
  if (!(paths ??= cachePaths()).length) return make();
  const key = checksumOf(file, ...inputs);
  for (const folder of usableFolders()) {
    const stored = orNothing(() => readEntry(folder, key));
    if (stored !== undefined) return stored;
    // Only behind a folder that cannot be written will an earlier start have used the next one.
    if (folder.isWritable) break;
  }
  isCold = true;
  const text = make();
  store(key, text, file);
  return text;
}

/** Each is made only when it is needed. */
function* usableFolders(): Generator<Folder> {
  for (const path of paths ?? []) {
    if (!folders.has(path)) folders.set(path, openFolder(path));
    const folder = folders.get(path) as Folder;
    if (!folder.flaw) yield folder;
  }
}

function store(key: string, text: string, file: string): void {
  const [best] = folders.values();
  for (const folder of usableFolders()) {
    if (!folder.isWritable || !orNothing(() => writeEntry(folder.path, key, text))) continue;
    // With no home folder, the temporary one is the usual place. Otherwise it is a stopgap that a container forgets.
    if (folder === best || !best?.exists) return;
    break;
  }
  const problem = best?.flaw ?? `lacks some modules, such as ${file}, and cannot be written`;
  sayNoCache(`starts will stay slow, because the cache ${best?.path} ${problem}. ${REMEDY}`);
}

/** An entry starts with a checksum of its key and its text, so a damaged one counts as missing. */
function readEntry({ path, isShared }: Folder, key: string): string | undefined {
  const file = path + sep + key;
  if (isCold && !existsSync(file)) return;
  const entry = isShared ? readIfTrusted(file) : readFileSync(file, 'utf8');
  const text = entry.slice(CHECKSUM_LENGTH);
  return entry.startsWith(checksumOf(key, text)) ? text : undefined;
}

/** The open file is the one that is checked, so nobody can swap it in between. */
function readIfTrusted(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    return isTrusted(fstatSync(descriptor)) ? readFileSync(descriptor, 'utf8') : '';
  } finally {
    closeSync(descriptor);
  }
}

/** A process that starts at the same time sees the whole entry or none. The folder's mode decides who may read it. */
function writeEntry(folder: string, key: string, text: string): true {
  if (writes++ % WRITES_BETWEEN_PRUNING === 0) prune(folder);
  replaceFiles({ [join(folder, key)]: checksumOf(key, text) + text }, { newMode: 0o644 });
  return true;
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

/** A start may need thousands of these. `hash` is the quicker way, and came in Node 20.12. */
function checksumOf(...parts: string[]): string {
  const text = parts.join('\0');
  return hash ? hash('sha256', text) : createHash('sha256').update(text).digest('hex');
}
