// Finds the one tracer of this window or worker, or makes it.
import { replaceTagsTracer } from '../../src/tags/read/shared';
import { pageTags } from './page-tags';
import { byPatching } from './patching';
import { SLOT, type Tracer } from './slot';
import { createTracer, enqueue } from './tracer';

/** The tracer that came first, unless it is muted and this one is not. */
export function instance(muted = false): Tracer {
  const first = Reflect.get(globalThis, SLOT) as Tracer | undefined;
  if (first && (muted || !first.muted)) return first;
  first?.unregister();
  const own = createTracer(byPatching(muted));
  const tracer: Tracer = {
    ...own,
    muted,
    afterReports: enqueue,
    register(options) {
      replaceTagsTracer(pageTags(), tracer);
      own.register(options);
    },
    unregister() {
      pageTags().full = undefined;
      own.unregister();
    },
  };
  Object.defineProperty(globalThis, SLOT, { value: tracer, configurable: true });
  return tracer;
}
