// Rewrites a file that other runs may be rewriting too. As in git, the lock is the draft, which then takes the file's place.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { refuse } from '../../../src/report/options';
import { orNothing } from '../../../src/runtime/attempt';
import { pause } from '../output';

/** An update holds the lock for a moment, so one that is this old was left by a run that was killed. */
const STALE_MS = 10_000;
const RETRY_MS = 10;

/** `makeText` runs under the lock. When it or the write fails, the file stays as it was. */
export function rewrite(given: string, makeText: () => string): void {
  const file = targetOf(given);
  const lock = `${file}.lock`;
  let isLocked = false;
  try {
    mkdirSync(dirname(file), { recursive: true });
    while (!(isLocked = takeLock(lock))) pause(RETRY_MS);
    writeFileSync(lock, makeText());
    if (existsSync(file)) chmodSync(lock, statSync(file).mode);
    renameSync(lock, file);
  } catch (error) {
    if (isLocked) rmSync(lock, { force: true });
    const { code } = error as NodeJS.ErrnoException;
    if (code) refuse(`cannot write ${given} (${code}). It was left as it is`);
    throw error;
  }
}

/** A link stays a link, also when the file that it names is yet to be made. */
function targetOf(file: string): string {
  return orNothing(() => realpathSync(file)) ?? orNothing(() => resolve(dirname(file), readlinkSync(file))) ?? file;
}

function takeLock(lock: string): boolean {
  try {
    writeFileSync(lock, '', { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const stats = statSync(lock, { throwIfNoEntry: false });
    if (stats && Math.abs(Date.now() - stats.mtimeMs) > STALE_MS) rmSync(lock, { force: true });
    return false;
  }
}
