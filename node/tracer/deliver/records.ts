// Under the CLI, `floating` only writes down stacks while the program runs. Analysing them would hold up its tests.
import fs from 'node:fs';
import type { FloatingPromise } from '../../../src/report/floating';
import { orNothing } from '../../../src/runtime/attempt';
import { ownerOf } from '../../../src/source/owner';
import type { RawFrame } from '../../../src/source/stack';
import { engineScript, lengthOfEngineScript } from '../sources/engine-scripts';
import { jsonFile } from './outlet';
import { senderWith, tellCli } from './run-file';

/** A script up to this size is always sent, since a test may delete or change its file. */
const ALWAYS_SENT = 100_000;

// Built-ins are taken at load, before a test can mock them.
const { readFileSync } = fs;
const sent = new Set<string>();

/** Gives false when the CLI cannot be told. */
export function recordForCli(floating: FloatingPromise): boolean {
  [...floating.stack, ...floating.parentStack].forEach(sendScript);
  return tellCli({ type: 'floating', floating, sender: senderWith(jsonFile()) });
}

/** Jest, Vitest and tsx compile in memory, so only this process has the code that ran. */
function sendScript({ file, hash }: RawFrame): void {
  if (!hash || sent.has(hash) || ownerOf(file) === 'runtime') return;
  sent.add(hash);
  const script = isLargeAndOnDisk(file, hash) ? undefined : orNothing(() => engineScript(hash));
  if (script) tellCli({ type: 'script', hash, script });
}

/** Node's type stripping keeps a file's length, and changes its text. */
function isLargeAndOnDisk(file: string, hash: string): boolean {
  const length = lengthOfEngineScript(hash) ?? 0;
  return length > ALWAYS_SENT && !/ts$/.test(file) && orNothing(() => readFileSync(file, 'utf8').length) === length;
}
