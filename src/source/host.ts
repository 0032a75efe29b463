import type { Script } from './script';
import type { RawFrame, StackReader } from './stack';

/** What the core needs from its platform. Every call is synchronous. */
export interface Host extends StackReader {
  scriptOf(frame: RawFrame): Script | undefined;
  /** An original source that its map does not hold. */
  readSource?(file: string): string | undefined;
  /** A name for the file that is the same on every machine. */
  portableName(file: string): string;
  /** The names of test runners' packages. */
  runners?: RegExp;
  /** Changes whenever `scriptOf` may have a new answer for the same frame. */
  version?(): number;
  /** The adapter's own frames never show. */
  isTracersFrame(frame: RawFrame): boolean;
}
