// The CLI ends with `process.exit()`, which would cut off whatever a slow pipe has yet to take.
import { writeSync } from 'node:fs';

const DESCRIPTORS = { stdout: 1, stderr: 2 };
const RETRY_MS = 5;

/** Returns once all the lines are written, or their reader has gone. */
export function printAll(stream: keyof typeof DESCRIPTORS, lines: string[]): void {
  const bytes = Buffer.from(`${lines.join('\n')}\n`);
  // A Windows console needs Node's stream to show text that is not ASCII, and that stream waits there.
  if (process.platform === 'win32') return void process[stream].write(bytes);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(DESCRIPTORS[stream], bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      pause(RETRY_MS);
    }
  }
}

export function pause(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
