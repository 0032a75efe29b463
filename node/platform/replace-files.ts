import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { nodeModule } from './builtin';

// Built-ins are taken at load, before a test can mock them.
const { chmodSync, renameSync, rmSync, statSync, writeFileSync } = fs;

/**
 * Writes a draft of each file in full, and then renames them all. So a reader sees a whole file, and a failure leaves
 * the old ones. A file keeps its mode, and a new one gets `newMode`.
 */
export function replaceFiles(
  contents: Record<string, string | Buffer>,
  { draftOf = hiddenDraftOf, newMode = 0o666 } = {},
): void {
  const files = Object.keys(contents);
  try {
    for (const [file, content] of Object.entries(contents)) {
      writeFileSync(draftOf(file), content, { mode: newMode });
      const old = statSync(file, { throwIfNoEntry: false });
      if (old) chmodSync(draftOf(file), old.mode);
    }
    for (const file of files) renameSync(draftOf(file), file);
  } catch (error) {
    for (const file of files) rmSync(draftOf(file), { force: true });
    throw error;
  }
}

function hiddenDraftOf(file: string): string {
  return join(dirname(file), `.${basename(file)}.${process.pid}.${nodeModule('node:worker_threads').threadId}.tmp`);
}
