import { peek } from '../attempt';
import { stackOf, type ParseLine, type RawFrame } from './stack';

/** The creation trace that a promise library kept: bluebird's long stack traces, or creed's async traces. */
export function libraryStack(promise: unknown, parseLine: ParseLine): RawFrame[] {
  const frames = stackOf(peek(promise, '_trace') ?? peek(promise, 'context'), parseLine);
  return frames.slice(Math.max(0, frames.findIndex(({ file }) => file && !/\b(bluebird|creed)([\\/]|(\.\w+)*\.js$)/.test(file))));
}

export const UNTRACED_LIBRARY = 'A promise library made this promise and kept no trace. Turn on its long stack traces.';
