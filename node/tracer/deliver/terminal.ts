import console from 'node:console';
import fs from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import type { Style } from '../../../src/report/deliver/text';
import { nodeModule } from '../../platform/builtin';
import { RUNNERS } from '../sources/runners';
import { readableEnvironment } from '../../platform/runtime';

const { writeSync } = fs;

const ignore = () => {};

/** Prints through Node's own console, which test runners replace on the global but leave in the module. */
export function print(text: string): void {
  try {
    printInOrder(text);
  } catch {
    // Node loads its streams at first use, which fails once the program has broken a built-in that they need.
    writeSync(2, `${text}\n`);
  }
}

function printInOrder(text: string): void {
  // A worker's stderr is a queue to its parent, and what is still in it when the worker dies is lost.
  const written = nodeModule('node:worker_threads').isMainThread
    ? undefined
    : orNothing(() => writeSync(2, `${text}\n`));
  if (written !== undefined && written > Buffer.byteLength(text)) return;
  console.error(written ? Buffer.from(text).subarray(written).toString() : text);
  absorbWriteError();
}

// The console hides only the first error of a closed pipe. A later one would be an uncaught exception.
function absorbWriteError(): void {
  const { stderr } = process;
  if (stderr.errored && stderr.listenerCount('error', ignore) === 0) stderr.once('error', ignore);
}

export function style(isPrinted: boolean): Style {
  return {
    prefix: `(node:${process.pid}) `,
    shorten,
    runners: RUNNERS,
    highlight: isPrinted && wantsColour() ? (line) => `\x1b[1;36m${line}\x1b[0m` : undefined,
  };
}

export function shorten(file: string): string {
  const short = isAbsolute(file) ? orNothing(() => relative(process.cwd(), file)) : undefined;
  return short && !short.startsWith('..') ? short : file;
}

function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = readableEnvironment();
  if (FORCE_COLOR !== undefined) return !/^(0|false)$/.test(FORCE_COLOR);
  return !NO_COLOR && TERM !== 'dumb' && !!orNothing(() => nodeModule('node:tty').isatty(2));
}
