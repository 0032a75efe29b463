// `trace-dangling/production`: starts the tags runtime, and tags the application's modules as they load.
import '../tagging/load/floating';
import { attempt, debug } from '../../src/runtime/attempt';
import { notify } from '../platform/notify';
import { isDenied, OTHER_RUNTIME, readableEnvironment } from '../platform/runtime';
import { pinPreload } from '../tagging/load/inherited';
import { tagInBun } from '../tagging/load/bun/plugin';
import { IS_HOOKS_THREAD, tagInNode } from '../tagging/load/node';
import { keepRequireHandlers } from '../tagging/load/deno';
import { usePackages } from '../tagging/load/packages';
import { IS_UNDER_GATE } from '../tracer/deliver/run-file';
import type { Options } from '../../src/report/options';
import { register as registerRuntime } from './tags';

export { setLogger, unregister } from './tags';

/** Changes options: those that you leave out stay as they are. `packages` applies to the modules that load after it. */
export function register(options?: Options): void {
  registerRuntime(options);
  usePackages(options);
}

/** Copies of the package share this, so that a module passes one loader. */
const IS_TAGGING = Symbol.for('trace-dangling.loader');

if (!IS_HOOKS_THREAD && !(IS_TAGGING in globalThis)) {
  Reflect.defineProperty(globalThis, IS_TAGGING, { value: true, configurable: true });
  if (!OTHER_RUNTIME) attempt(() => pinPreload(__filename));
  startTagging();
  usePackages();
}

function startTagging(): void {
  // Deno would ask the user about each file.
  if (isDenied('read')) return debug('trace-dangling: modules get no tags without --allow-read.');
  // The gate's hooks see more than tags do, and its findings must show the code as it was written.
  if (IS_UNDER_GATE && !OTHER_RUNTIME) return;
  const { NODE_V8_COVERAGE, DENO_COVERAGE_DIR } = readableEnvironment();
  if (NODE_V8_COVERAGE || DENO_COVERAGE_DIR) {
    return notify('modules get no tags while coverage is measured, since tags would change it.');
  }
  if (OTHER_RUNTIME === 'Deno') keepRequireHandlers();
  if (OTHER_RUNTIME === 'Bun') tagInBun();
  else tagInNode();
}
