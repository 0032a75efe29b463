// The tags runtime that a plugin writes into a chunk.
import { decodeOptions } from '../../src/report/options-as-text';
import { register } from './tags';

export function start(...sent: Parameters<typeof decodeOptions>): void {
  register(decodeOptions(...sent));
}
