// Tags move columns. In minified code the column decides the source line, so a tool that reads the map from the disk,
// as source-map-support and error trackers do, would give wrong lines.
import { readFileSync } from 'node:fs';
import { decodedMappings } from '@jridgewell/trace-mapping';
import { orNothing } from '../../../src/runtime/attempt';
import type { Module } from '../module';
import { ownMapOf, parseMap } from '../../platform/source-maps';

/** A compiler may join two or three lines. A minifier joins more. */
const MOST_JOINED_LINES = 3;

/** What tsx compiles is minified too, but its map exists only in memory. */
export function isMinifiedWithMapOnDisk({ code, file }: Module): boolean {
  const own = ownMapOf(file, code);
  if (!own) return false;
  const isOnDisk = own.file || orNothing(() => readFileSync(file, 'utf8').includes(own.url as string));
  if (!isOnDisk) return false;

  const sourceLines = { joined: 0, apart: 0 };
  for (const segments of decodedMappings(parseMap(own.json, own.file ?? file).trace)) {
    const { size } = new Set(segments.map(([, source, line]) => `${source}:${line}`));
    sourceLines[size > MOST_JOINED_LINES ? 'joined' : 'apart'] += size;
  }
  return sourceLines.joined > sourceLines.apart;
}
