import { fileURLToPath } from 'node:url';
import { attempt } from '../../src/attempt';

/** A `file:` URL as a path. Anything else stays as it is. */
export function pathOf(url: string): string {
  return (url.startsWith('file:') && attempt(() => fileURLToPath(url))) || url;
}
