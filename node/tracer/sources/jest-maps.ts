// Jest writes each transformer's source map to its cache. With @swc/jest, the compiled code may not name that map.
import fs from 'node:fs';
import { onRead } from '../tests/intercept';

export interface JestRuntime {
  /** The path of each file's map. */
  getSourceMaps?(): Map<string, string>;
}

// Built-ins are taken at load, before a test can mock them.
const { readFileSync } = fs;

let current = new Map<string, string>();
/** Jest forgets a test file's maps when that file ends, and a promise may fail after that. */
const ofEndedFiles = new Map<string, string>();

export function useMapsOfJest(runtime: JestRuntime): void {
  const maps = runtime.getSourceMaps?.();
  if (!maps || maps === current) return;
  current = maps;
  onRead(runtime, 'teardown', () => maps.forEach((path, file) => ofEndedFiles.set(file, path)));
}

export function mapKeptByJest(file: string): string | undefined {
  const path = current.get(file) ?? ofEndedFiles.get(file);
  return path && readFileSync(path, 'utf8');
}
