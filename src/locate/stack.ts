import { peek } from '../attempt';
import type { Frame } from '../report';

/** A position in the code that ran, before source maps. A built-in has an empty `file`. */
export interface RawFrame extends Frame {
  /** An `at async` frame: it waits for this code and did not call it. */
  isAsync?: boolean;
  /** The frame may be an async function's own, which is not a call. */
  isEntry?: boolean;
  /** The engine's hash of the script, where it gives one. */
  hash?: string;
}

const MOST_FRAMES = 100;
const LONGEST_LINE = 2000;

/** Reads one line of the engine's stack. Nothing for a line that is no frame. */
export type ParseLine = (line: string) => RawFrame | undefined;

/** The frames in the `stack` of any value, if it has one. */
export function stackOf(value: unknown, parseLine: ParseLine): RawFrame[] {
  return traceText(value)
    .split('\n')
    .flatMap((line) => (line.length < LONGEST_LINE && parseLine(line)) || [])
    .slice(0, MOST_FRAMES);
}

/** A value's `stack` without its message, which may hold lines that look like frames. */
export function traceText(value: unknown): string {
  const stack = peek(value, 'stack');
  const message = peek(value, 'message');
  if (typeof stack !== 'string') return '';
  // Only V8 puts the message in the stack, after the name.
  const heading = typeof message === 'string' && message ? `: ${message}` : '';
  const at = stack.indexOf(heading);
  return stack.slice(at < 0 ? 0 : at + heading.length).slice(-MOST_FRAMES * LONGEST_LINE);
}
