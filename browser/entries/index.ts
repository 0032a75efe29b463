// The entry for bundlers.
import { captureStack } from '../tracer/capture/stack';
import { orNothing } from '../../src/runtime/attempt';
import type { Api } from '../../src/report/options';
import { markOwnCode, ownFile } from '../sources/own-code';
import { instance } from '../tracer/instance';

declare const module: object | undefined;

interface NodeProcess {
  versions?: { node?: string };
  type?: string;
  getBuiltinModule?(name: string): { createRequire(file?: string): (path: string) => Api };
}

/**
 * A test runner's jsdom environment resolves this entry too, but its rejections come from Node. The Node
 * adapter is loaded in ways that no bundler follows.
 */
function nodeAdapter(): Api | undefined {
  const node = Reflect.get(globalThis, 'process') as NodeProcess | undefined;
  if (!node?.versions?.node || node.type === 'renderer') return;
  return orNothing(() => {
    const load =
      typeof module === 'object'
        ? Reflect.get(module, 'require')
        : node.getBuiltinModule?.('module').createRequire(ownFile);
    return load('./index.cjs') as Api;
  });
}

const adapter = (): Api => nodeAdapter() ?? instance();

export const register: Api['register'] = (options) => adapter().register(options);
export const unregister: Api['unregister'] = () => adapter().unregister();
export const setLogger: Api['setLogger'] = (logger) => adapter().setLogger(logger);
export const originOf: Api['originOf'] = (promise) => adapter().originOf(promise);

// A minifier moves a function that has one use to its caller, which would be past the mark. This is a second use.
Reflect.ownKeys(instance);
markOwnCode(captureStack());
