// Finds the one tracer of this window or worker, or makes it.
import type { Api } from '../../src/report/options';
import { replaceTagsTracer } from '../../src/tags/read/shared';
import { pageTags } from './page-tags';
import { byPatching } from './patching';
import { createTracer } from './tracer';

/** Copies of the package, of any version, call each other through this. Only ever add to it. */
export interface Tracer extends Api {
  muted: boolean;
}

const SLOT = Symbol.for('trace-dangling.browser');

/** The tracer that came first, unless it is muted and this one is not. */
export function instance(muted = false): Tracer {
  const first = Reflect.get(globalThis, SLOT) as Tracer | undefined;
  if (first && (muted || !first.muted)) return first;
  first?.unregister();
  const own = createTracer(byPatching(muted));
  const tracer: Tracer = {
    ...own,
    muted,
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
