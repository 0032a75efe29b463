// Bundled into an application, our frames have its file name. They are told by lying between two marks.
import { stackOf, type RawFrame } from '../../src/locate/stack';
import { marks } from './first-mark';
import { parseLine } from './frame-line';

const start = stackOf(marks[0], parseLine)[0];
let end: RawFrame | undefined;

export const OWN_FILE = start?.file;

export function isOwn(frame: RawFrame): boolean {
  end ??= stackOf(marks[1], parseLine)[0];
  return frame.file === OWN_FILE && isInOrder(start, frame) && isInOrder(frame, end);
}

/** The page's frames in the `stack` of a value. */
export function framesIn(value: unknown): RawFrame[] {
  return stackOf(value, parseLine).filter((frame) => !isOwn(frame));
}

export function framesInText(stack?: string): RawFrame[] {
  return framesIn({ stack });
}

function isInOrder(one?: RawFrame, other?: RawFrame): boolean {
  return !!one && !!other && (one.line - other.line || one.column - other.column) <= 0;
}
