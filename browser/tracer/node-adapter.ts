// Node may run an entry that was chosen for a page: under a test runner's jsdom, or in a bundle that named no platform.
// Its rejections then come from Node. The Node adapter is loaded in ways that no bundler follows.
import { orNothing } from '../../src/runtime/attempt';
import type { Api } from '../../src/report/options';

declare const module: { filename?: string } | undefined;

interface NodeProcess {
  versions?: { node?: string };
  type?: string;
  getBuiltinModule?(name: string): { createRequire(file?: string): (path: string) => Api };
}

const UNBUNDLED = /[\\/]dist[\\/]browser\.[cm]js$/;

const node = Reflect.get(globalThis, 'process') as NodeProcess | undefined;

export const IS_NODE = !!node?.versions?.node && node.type !== 'renderer';

/** `ownFile` is the file that is running this code, for an ES module. */
export function nodeAdapter(ownFile?: string): Api | undefined {
  if (!IS_NODE) return;
  return orNothing(() => {
    const isCommonJs = typeof module === 'object' && 'require' in module;
    const load = isCommonJs
      ? Reflect.get(module, 'require')
      : node?.getBuiltinModule?.('module').createRequire(ownFile);
    const file = (isCommonJs && module.filename) || ownFile;
    return Reflect.apply(load as () => Api, isCommonJs && module, [
      UNBUNDLED.test(file ?? '') ? './index.cjs' : 'trace-dangling',
    ]);
  });
}
