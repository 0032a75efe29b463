import { peek } from '../attempt';
import { stackOf, type RawFrame, type StackReader } from './stack';

/** The creation trace that a promise library kept: bluebird's long stack traces, or creed's async traces. */
export function keptStack(promise: unknown, reader: StackReader): RawFrame[] {
  const trace = peek(promise, '_trace');
  const frames = stackOf(trace ?? peek(promise, 'context'), reader);
  const start = frames.findIndex(
    ({ file }) => file && !/node_modules.(bluebird|creed)[\\/]|[\\/](bluebird|creed)[.\w]*\.js/.test(file),
  );
  // bluebird's trace starts in bluebird. Where a bundle hides that, its lines would pass for the application's.
  return start < (trace ? 1 : 0) ? [] : frames.slice(start);
}

export const UNTRACED_LIBRARY =
  'A promise library made this promise, with no trace to read. Turn on its long stack traces.';
