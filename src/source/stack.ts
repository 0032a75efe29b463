import { peek } from '../runtime/attempt';
import { leavingUnformatted } from '../runtime/unformatted';
import type { Frame } from './frames';

/** A position in the code that ran, before source maps. A built-in has an empty `file`. */
export interface RawFrame extends Frame {
  /** An `at async` frame: it waits for this code and did not call it. */
  isAsync?: boolean;
  /** The frame may be an async function's own, which is not a call. */
  isEntry?: boolean;
  /** `line:column` of the frame's function. Only the stacks of waits have it. */
  functionStart?: string;
  /** The engine's hash of the script, where it gives one. */
  hash?: string;
}

export interface StackReader {
  /** Reads one line of the engine's stack. Gives nothing for a line that is no frame. */
  parseLine(line: string): RawFrame | undefined;
  /** Reads one of V8's call sites. Without this, its text is parsed. */
  readSite?(site: unknown): RawFrame;
}

const MOST_FRAMES = 100;
const LONGEST_LINE = 2000;

/** The frames in the `stack` of any value, if it has one. The value stays as it was. */
export function stackOf(value: unknown, reader: StackReader): RawFrame[] {
  const { result, sites } = leavingUnformatted([value], () => (value as Error).stack);
  if (!sites) return typeof result === 'string' ? parseStack(withoutMessage(result, value), reader) : [];
  const read = reader.readSite ?? ((site) => reader.parseLine(`    at ${String(site)}`));
  const frames: RawFrame[] = [];
  for (let index = 0; index < Math.min(sites.length, MOST_FRAMES); index++) {
    const frame = read(sites[index]);
    if (frame) frames.push(frame);
  }
  return frames;
}

export function parseStack(text: string, { parseLine }: StackReader): RawFrame[] {
  return text
    .slice(-MOST_FRAMES * LONGEST_LINE)
    .split('\n')
    .flatMap((line) => (line.length < LONGEST_LINE && parseLine(line)) || [])
    .slice(0, MOST_FRAMES);
}

/** A message may hold lines that look like frames. Only V8 puts it in the stack, after the name. */
function withoutMessage(stack: string, error: unknown): string {
  const message = peek(error, 'message');
  const heading = typeof message === 'string' && message ? `: ${message}` : '';
  const at = stack.indexOf(heading);
  return at < 0 ? stack : stack.slice(at + heading.length);
}
