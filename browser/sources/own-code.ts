// Bundled into an application, our frames have its file name. They are told by lying between two marks.
import { createCache } from '../../src/runtime/cache';
import { parseLine } from '../../src/source/frame-line';
import { parseStack, stackOf, type RawFrame } from '../../src/source/stack';
import { capturing, OWN_FRAMES } from '../tracer/capture/stack';

/** The page's frames in a stack that we captured. */
export interface Captured {
  frames: RawFrame[];
  /** There may have been more callers. */
  truncated: boolean;
}

const captured = createCache<Captured>(8000);

let start: RawFrame | undefined;
let end: RawFrame | undefined;

export let ownFile: string | undefined;

/** Gets a stack that the entry captured after its imports: its two frames are the ends of our code. */
export function markOwnCode(stack: string): void {
  [start, end] = parseStack(stack, { parseLine });
  ownFile = start?.file;
}

export function isTracersFrame(frame: RawFrame): boolean {
  return frame.file === ownFile && isInOrder(start, frame) && isInOrder(frame, end);
}

/** The page's frames in the `stack` of a value. */
export function framesIn(value: unknown): RawFrame[] {
  return withoutOwn(stackOf(value, { parseLine }));
}

export function readCaptured(stack = ''): Captured {
  return captured(stack, () => {
    const limit = capturing.depth + OWN_FRAMES;
    const all = parseStack(stack, { parseLine }).slice(0, limit);
    return { frames: withoutOwn(all), truncated: all.length === limit && !all.some(({ isAsync }) => isAsync) };
  });
}

/** The frames that called each other, without those that only wait. */
export function synchronousFrames(frames: RawFrame[]): RawFrame[] {
  return frames.filter((frame) => !frame.isAsync);
}

function withoutOwn(frames: RawFrame[]): RawFrame[] {
  // Firefox marks only the first frame that is no caller, and that may be ours.
  const firstAsync = frames.findIndex((frame) => frame.isAsync);
  return frames
    .map((frame, index) => ({ ...frame, isAsync: firstAsync >= 0 && index >= firstAsync }))
    .filter((frame) => !isTracersFrame(frame));
}

function isInOrder(one?: RawFrame, other?: RawFrame): boolean {
  return !!one && !!other && (one.line - other.line || one.column - other.column) <= 0;
}
