// Finds the scripts whose size or checksum is written down elsewhere in a build. Once tagged, a server would cut
// such a script short, or a browser would refuse it.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { filesIn } from './files';
import { JAVASCRIPT } from '../../../src/source/extensions';

export interface Recorded {
  what: 'size' | 'checksum';
  /** The file that holds it. */
  holder: string;
}

const ALGORITHMS = ['md5', 'sha1', 'sha256', 'sha384', 'sha512'];
/** An ETag may hold only the start of a checksum. */
const KEY_LENGTH = 22;
const CHECKSUM = /(?<![A-Za-z\d+/])[A-Za-z\d+/]{22}|(?<![\w-])[\w-]{22}/g;
/** A number that is a whole value, as in `size: 1234,` or `"Content-Length": "1234"`. */
const NUMBER = /(?<=[:=,[(]\s*["']?)\d+(?=["']?\s*[,;}\])\n])/g;
const SIZE_KEY = /\b(size|length|bytes|byteLength|contentLength)["']?\s*[:=]\s*["']?$/i;
/** With no such key, a number counts only for a file that is this large and has a hash in its name. Any other is chance. */
const LEAST_BARE_SIZE = 100;
const HASHED_NAME = new RegExp(String.raw`^(?=.*[A-Z\d]).*[\w-]{8,}${JAVASCRIPT}$`);
/** How far a size may be from its file's name. */
const NEAR = 400;
const NO_RECORDS = /\.(map|gz|br|zst|tsbuildinfo)$|[\\/]cache[\\/]/;
const LARGEST_HOLDER = 64e6;

export function findRecords(scripts: string[], targets: string[]): Map<string, Recorded> {
  const bySize = new Map<string, string[]>();
  const byChecksum = new Map<string, string[]>();
  for (const script of scripts) {
    const bytes = orNothing(() => readFileSync(script));
    if (!bytes?.length) continue;
    add(bySize, String(bytes.length), script);
    // A content hash in the file's own name is written wherever the file is named, and is no record.
    for (const key of checksumsOf(bytes)) if (!basename(script).includes(key)) add(byChecksum, key, script);
  }

  const records = new Map<string, Recorded>();
  for (const holder of new Set(targets.flatMap(outputAround))) {
    const text = textOf(holder);
    const note = (script: string, what: Recorded['what']) => script !== holder && records.set(script, { what, holder });
    for (const { 0: size, index } of text.matchAll(NUMBER)) {
      for (const script of bySize.get(size) ?? []) if (isSizeOf(script, text, index)) note(script, 'size');
    }
    for (const [key] of text.matchAll(CHECKSUM))
      for (const script of byChecksum.get(key) ?? []) note(script, 'checksum');
  }
  return records;
}

/** Whether the number at this index, which equals the script's size, is there to say so. */
function isSizeOf(script: string, text: string, index: number): boolean {
  const before = text.slice(Math.max(0, index - NEAR), index);
  const after = text.slice(index, index + NEAR);
  const name = basename(script);
  if (!before.includes(name) && !after.includes(name)) return false;
  return SIZE_KEY.test(before) || (parseInt(after) >= LEAST_BARE_SIZE && HASHED_NAME.test(name));
}

/** For `build/client`, all of `build`: the server that has the records is often beside the scripts. */
function outputAround(target: string): string[] {
  const real = realpathSync(target);
  const fromHere = relative(process.cwd(), real);
  const isInside = !fromHere.startsWith('..') && !isAbsolute(fromHere);
  const top = isInside ? join(process.cwd(), fromHere.split(sep)[0] ?? '') : real;
  // A single script has no output around it, only the files beside it.
  if (!statSync(top).isDirectory()) return readdirSync(dirname(top)).map((name) => join(dirname(top), name));
  return (orNothing(() => filesIn(top)) ?? []).filter((file) => !NO_RECORDS.test(sep + relative(top, file)));
}

function checksumsOf(bytes: Buffer): string[] {
  return ALGORITHMS.flatMap((algorithm) => {
    // A system in FIPS mode has no MD5.
    const digest = orNothing(() => createHash(algorithm).update(bytes).digest());
    const spellings = digest ? [digest.toString('hex'), digest.toString('base64'), digest.toString('base64url')] : [];
    return spellings.map((text) => text.slice(0, KEY_LENGTH));
  });
}

function textOf(file: string): string {
  const bytes = orNothing(() =>
    statSync(file).isFile() && statSync(file).size <= LARGEST_HOLDER ? readFileSync(file) : undefined,
  );
  return bytes && isUtf8(bytes) ? bytes.toString() : '';
}

function add(groups: Map<string, string[]>, key: string, script: string): void {
  groups.set(key, [...(groups.get(key) ?? []), script]);
}
