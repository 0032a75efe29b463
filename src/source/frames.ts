import type { Frame } from '../report/report';

export function isSamePosition(one: Frame, other?: Frame): boolean {
  return one.line === other?.line && one.column === other.column && one.file === other.file;
}

/** The first frame at each position. */
export function distinct(frames: Frame[]): Frame[] {
  return frames.filter((frame, index) => frames.findIndex((other) => isSamePosition(frame, other)) === index);
}
