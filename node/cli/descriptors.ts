// Node closes inherited file descriptors in its children, so the program must be given them by number.
import { constants, fstatSync, readdirSync } from 'node:fs';
import { orNothing } from '../../src/runtime/attempt';

const STANDARD_STREAMS = 3;

/** The descriptors above stderr that this process was started with. There are none on Windows, which cannot list them. */
export function inheritedDescriptors(): number[] {
  const open = (orNothing(() => readdirSync('/dev/fd')) ?? []).map(Number).flatMap((descriptor) => {
    const stats = orNothing(() => fstatSync(descriptor));
    return stats ? { descriptor, stats } : [];
  });
  // The event loop's own have no file type. It opens one first, so whatever has a lower number was inherited.
  const typed = open.filter(({ stats }) => stats.mode & constants.S_IFMT);
  const firstOwn = Math.min(...open.filter((one) => !typed.includes(one)).map(({ descriptor }) => descriptor));

  return typed
    .filter(({ descriptor, stats }) => {
      if (descriptor < STANDARD_STREAMS) return false;
      const ends = typed.filter((other) => other.stats.isFIFO() && other.stats.ino === stats.ino);
      const isOwnPipe = stats.isFIFO() && ends.length === 2 && ends.every((end) => end.descriptor > firstOwn);
      return !isOwnPipe;
    })
    .map(({ descriptor }) => descriptor);
}
