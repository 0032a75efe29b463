import type { Verdict } from '../../report/assemble';
import type { Api } from '../../report/options';
import type { Report } from '../../report/report';
import type { Undo } from '../../runtime/patch';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface SharedTags {
  /** The version of the tags that it reads. */
  version: number;
  /** Defines the global for as long as someone needs it. */
  use(): Undo;
  verdictOn(reason: unknown, promise: unknown): Verdict | undefined;
  /** The tracer that works from tags alone. `yieldTo` stops it, and passes its options and logger to the full tracer. */
  standIn?: Api;
  yieldTo?(full: Api): void;
  /** The full tracer, while it is registered. */
  full?: Api;
  /** Gets the text of a tag for `floating`, the first time that its promise is dropped. */
  onFloating?(tag: string): void;
  /** Each gets every report of a page, whatever its logger. */
  observers: Set<(report: Report) => void>;
}

export const SLOT = Symbol.for('trace-dangling.tags');
