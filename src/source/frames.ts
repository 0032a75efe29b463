/** A source-mapped position, counted from 1. `file` is a path for a local file, and a URL otherwise. */
export interface Frame {
  file: string;
  line: number;
  column: number;
  functionName?: string;
}

export function isSamePosition(one: Frame, other?: Frame): boolean {
  return one.line === other?.line && one.column === other.column && one.file === other.file;
}

/** The first frame at each position. */
export function distinctFrames(frames: Frame[]): Frame[] {
  return frames.filter((frame, index) => frames.findIndex((other) => isSamePosition(frame, other)) === index);
}
