// Bundled into an application, our frames have its file name. They are told by lying between two marks.
import { stackOf, type RawFrame } from '../../src/locate/stack';
import { parseLine } from './frame-line';

let start: RawFrame | undefined;
let end: RawFrame | undefined;

export let ownFile: string | undefined;

/** Gets a stack that the entry captured after its imports: its two frames are the ends of our code. */
export function markOwnCode(stack: string): void {
  [start, end] = stackOf({ stack }, { parseLine });
  ownFile = start?.file;
}

export function isOwn(frame: RawFrame): boolean {
  return frame.file === ownFile && isInOrder(start, frame) && isInOrder(frame, end);
}

/** The page's frames in the `stack` of a value. */
export function framesIn(value: unknown): RawFrame[] {
  let isAsync: boolean | undefined;
  // Firefox marks only the first frame that is no caller, and that may be ours.
  return stackOf(value, { parseLine }).filter((frame) => {
    frame.isAsync = isAsync ||= frame.isAsync;
    return !isOwn(frame);
  });
}

export function framesInText(stack?: string): RawFrame[] {
  return framesIn({ stack });
}

function isInOrder(one?: RawFrame, other?: RawFrame): boolean {
  return !!one && !!other && (one.line - other.line || one.column - other.column) <= 0;
}
