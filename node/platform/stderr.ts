// Our own output. A test may have stubbed `console.error`, `process.stderr` or `fs.writeSync`, and no stub must hear it.
import fs from 'node:fs';
import { orNothing } from '../../src/runtime/attempt';
import { nodeModule } from './builtin';

// Built-ins are taken at load, before a test can mock them. Node makes the stream at first use.
const { writeSync } = fs;
const stderrProperty = Object.getOwnPropertyDescriptor(process, 'stderr');

const ignore = () => {};

export function printLine(text: string): void {
  const bytes = Buffer.from(`${text}\n`);
  // A worker's stream is a queue to its parent, and what is still in it when the worker dies is lost.
  const stream = orNothing(() => nodeModule('node:worker_threads').isMainThread) ? realStream() : undefined;
  // What the program has queued comes first. A Windows console needs the stream to show text that is not ASCII.
  const needsStream = stream?.writableLength || (stream?.isTTY && process.platform === 'win32');
  const written = needsStream ? 0 : writeNow(bytes);
  if (written < bytes.length) orNothing(() => queue(bytes.subarray(written)));
}

/** Gives how many bytes need no more effort. A full pipe takes only some, and waiting for it could hang the program. */
function writeNow(bytes: Buffer): number {
  try {
    return writeSync(2, bytes);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EAGAIN' ? 0 : bytes.length;
  }
}

function queue(bytes: Buffer): void {
  const stream = realStream() as NodeJS.WriteStream;
  // A stub of `write` is the stream's own property.
  const { write } = Object.getPrototypeOf(stream) as NodeJS.WriteStream;
  write.call(stream, bytes, undefined, (error) => {
    // A pipe that closes meanwhile would otherwise raise an uncaught exception.
    if (error && !stream.listenerCount('error')) stream.once('error', ignore);
  });
}

/** Making it fails once the program has broken a built-in that Node's streams need. */
function realStream(): NodeJS.WriteStream | undefined {
  return orNothing(() => stderrProperty?.get?.call(process) ?? stderrProperty?.value);
}
