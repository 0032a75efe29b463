import fs from 'node:fs';

// Built-ins are taken at load, before a test can mock them. `appendFileSync` would still call the mocked ones.
const { closeSync, openSync, writeSync } = fs;

/** One write to a file that is opened for appending, so that texts from several processes do not mix. Throws on failure. */
export function append(file: string, text: string, flags: string | number = 'a'): void {
  const descriptor = openSync(file, flags);
  try {
    if (writeSync(descriptor, text) < Buffer.byteLength(text)) throw new Error('the disk is full');
  } finally {
    closeSync(descriptor);
  }
}
