// Tagged code calls a global, so one copy of the package holds the marks for all the others.
import type { Api } from '../../report/options';
import type { Report } from '../../report/report';
import { patch, undoAll, type Undo } from '../../runtime/patch';
import { OLD_FAILED, OLD_STAMP, RUNTIME } from '../../syntax/tag-names';
import { createRuntime, type Platform } from './runtime';
import { SLOT, type SharedTags } from './slot';
import { verdictFromTags } from './verdict';

const VERSION = 3;

export function sharedTags(global: object, platform: Platform): SharedTags {
  const existing = Reflect.get(global, SLOT) as SharedTags | undefined;
  if (existing) return (existing.version ?? 1) < VERSION ? upgrade(existing, global, platform) : existing;
  const tags = { ...createReader(global, platform), observers: new Set<(report: Report) => void>() };
  // On a frozen global this does nothing, and the copy works alone.
  Reflect.defineProperty(global, SLOT, { value: tags, configurable: true });
  return tags;
}

/** An older copy of the package came first, and may be tracing already. It keeps its place, and gets our reader of newer tags. */
function upgrade(older: SharedTags, global: object, platform: Platform): SharedTags {
  const isInUse = typeof Reflect.get(global, OLD_FAILED) === 'function';
  if (isInUse) for (const name of [RUNTIME, OLD_STAMP, OLD_FAILED]) Reflect.deleteProperty(global, name);
  Object.assign(older, createReader(global, platform));
  if (isInUse) older.use();
  return older;
}

/** The full tracer reads tags too, so it takes the place of one that reads nothing else. */
export function replaceTagsTracer(tags: SharedTags, full: Api): void {
  if (tags.full === full) return;
  tags.full = full;
  tags.yieldTo?.(full);
}

function createReader(global: object, platform: Platform): Pick<SharedTags, 'version' | 'use' | 'verdictOn'> {
  const { runtime, oldStamp, records } = createRuntime(platform);
  const globals = { [RUNTIME]: runtime, [OLD_STAMP]: oldStamp, [OLD_FAILED]: runtime.failed };
  // A program may have a `$td` of its own.
  const define = ([name, value]: [string, unknown]) =>
    !(name in global) && patch(global, name, { value, writable: true });
  let users = 0;
  let undefine: Undo | undefined;
  return {
    version: VERSION,
    use() {
      if (users++ === 0) undefine = undoAll(Object.entries(globals).map(define));
      return undoAll([() => --users === 0 && undefine?.()]);
    },
    verdictOn: (reason, promise) => verdictFromTags(reason, promise, records, platform),
  };
}
