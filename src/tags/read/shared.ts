// Tagged code calls a global, so one copy of the package holds the marks for all the others.
import type { Api } from '../../report/options';
import { patch, undoAll, type Undo } from '../../runtime/patch';
import { RUNTIME } from '../../syntax/tag-names';
import { createRuntime, type Platform } from './runtime';
import { SLOT, type SharedTags } from './slot';
import { verdictFromTags } from './verdict';

export function sharedTags(global: object, platform: Platform): SharedTags {
  const existing = Reflect.get(global, SLOT) as SharedTags | undefined;
  if (existing) return existing;
  const tags = createSharedTags(global, platform);
  // On a frozen global this does nothing, and the copy works alone.
  Reflect.defineProperty(global, SLOT, { value: tags, configurable: true });
  return tags;
}

/** The full tracer reads tags too, so it takes the place of one that reads nothing else. */
export function replaceTagsTracer(tags: SharedTags, full: Api): void {
  if (tags.full === full) return;
  tags.full = full;
  tags.yieldTo?.(full);
}

function createSharedTags(global: object, platform: Platform): SharedTags {
  const { runtime, records } = createRuntime(platform);
  let users = 0;
  let undefine: Undo | undefined;
  return {
    version: 3,
    observers: new Set(),
    use() {
      if (users++ === 0)
        undefine = RUNTIME in global ? undefined : patch(global, RUNTIME, { value: runtime, writable: true });
      return undoAll([() => --users === 0 && undefine?.()]);
    },
    verdictOn: (reason, promise) => verdictFromTags(reason, promise, records, platform),
  };
}
