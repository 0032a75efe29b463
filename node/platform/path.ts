import { fileURLToPath } from 'node:url';
import { orNothing } from '../../src/runtime/attempt';

/** A `file:` URL as a path. Anything else stays as it is. */
export function pathOf(url: string): string {
  return (url.startsWith('file:') && orNothing(() => fileURLToPath(url))) || url;
}
