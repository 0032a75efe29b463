import { readFileSync, statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';

/** Gives nothing for a file that is missing or too large. A stack can name a pipe or a device, and reading one would block. */
export function readRegularFile(file: string, mostBytes: number): string | undefined {
  return orNothing(() => {
    const stats = isAbsolute(file) ? statSync(file, { throwIfNoEntry: false }) : undefined;
    return stats?.isFile() && stats.size <= mostBytes ? readFileSync(file, 'utf8') : undefined;
  });
}
