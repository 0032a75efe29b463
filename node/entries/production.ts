// `trace-dangling/production`: starts the tags runtime, and tags the application's modules as they load.
import { debug, isDebugging } from '../../src/runtime/attempt';
import { isDenied, OTHER_RUNTIME } from '../platform/runtime';
import { tagInBun } from '../tagging/load/bun/plugin';
import { IS_HOOKS_THREAD, tagInNode } from '../tagging/load/node';
import { keepRequireHandlers } from '../tagging/load/deno';

export * from './tags';

/** Copies of the package share this, so that a module passes one loader. */
const IS_TAGGING = Symbol.for('trace-dangling.loader');

if (isDenied('read')) {
  // Deno would ask the user about each file.
  debug('trace-dangling: modules get no tags without --allow-read.');
} else if (!IS_HOOKS_THREAD && !(IS_TAGGING in globalThis)) {
  Reflect.defineProperty(globalThis, IS_TAGGING, { value: true, configurable: true });
  if (OTHER_RUNTIME === 'Deno') keepRequireHandlers();
  if (OTHER_RUNTIME === 'Bun') tagInBun();
  else tagInNode(isDebugging());
}
