import fs from 'node:fs';

// Built-ins are taken at load, before a test can mock them. `appendFileSync` would still call the mocked ones.
const { closeSync, openSync, writeSync } = fs;

/** A report may hold a request's path or an error's message, so a new file is for this user alone. */
const OWNER_ONLY = 0o600;

/** One write to a file that is opened for appending, so that texts from several processes do not mix. Throws on failure. */
export function append(file: string, text: string, flags: string | number = 'a'): void {
  const descriptor = openSync(file, flags, OWNER_ONLY);
  try {
    if (writeSync(descriptor, text) < Buffer.byteLength(text)) throw new Error('the disk is full');
  } finally {
    closeSync(descriptor);
  }
}
