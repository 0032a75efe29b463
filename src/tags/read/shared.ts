// Tagged code calls two globals, so one copy of the package holds the stamps for all the others.
import { patch, undoAll, type Undo } from '../../runtime/patch';
import type { Verdict } from '../../report/assemble';
import type { Api } from '../../report/options';
import type { Report } from '../../report/report';
import { noteFailure } from './failures';
import { NOTE_FAILURE, STAMP } from '../format';
import { createStamper } from './stamps';
import { verdictFromTags } from './verdict';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface SharedTags {
  /** Defines the globals for as long as someone needs them. */
  use(): Undo;
  verdictOn(reason: unknown, promise: unknown): Verdict | undefined;
  /** The tracer that works from tags alone, and its way to pass its settings to the full one. */
  standIn?: Api;
  yieldTo?(full: Api): void;
  /** The full tracer, while it is registered. */
  full?: Api;
  /** Each gets every report of a page, whatever its logger. */
  observers: Set<(report: Report) => void>;
}

const SLOT = Symbol.for('trace-dangling.tags');

export function sharedTags(global: object, NativePromise: PromiseConstructor): SharedTags {
  if (!(SLOT in global))
    Reflect.defineProperty(global, SLOT, { value: create(global, NativePromise), configurable: true });
  // The global may be frozen.
  return (Reflect.get(global, SLOT) as SharedTags | undefined) ?? create(global, NativePromise);
}

/** The full tracer reads tags too, so it takes the place of one that reads nothing else. */
export function replaceTagsTracer(tags: SharedTags, full: Api): void {
  if (tags.full === full) return;
  tags.full = full;
  tags.yieldTo?.(full);
}

function create(global: object, NativePromise: PromiseConstructor): SharedTags {
  const stamp = createStamper(NativePromise);
  const define = (name: string, value: unknown) => patch(global, name, { value, writable: true });
  let users = 0;
  let undefine: Undo | undefined;
  return {
    use() {
      if (users++ === 0) undefine = undoAll([define(STAMP, stamp), define(NOTE_FAILURE, noteFailure)]);
      return undoAll([() => --users === 0 && undefine?.()]);
    },
    verdictOn: verdictFromTags,
    observers: new Set(),
  };
}
