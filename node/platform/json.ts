import { resolve } from 'node:path';
import stripJsonComments from 'strip-json-comments';
import { orNothing } from '../../src/runtime/attempt';
import { withoutByteOrderMark } from '../../src/source/lines';
import { readRegularFile } from './regular-file';

/** Reads a manifest or a tool's settings, which may have comments. Gives nothing when it is missing or broken. */
export function readJson<T>(file: string): T | undefined {
  const text = readRegularFile(resolve(file), Infinity);
  if (!text) return;
  return orNothing(() => JSON.parse(stripJsonComments(withoutByteOrderMark(text), { trailingCommas: true })) as T);
}
