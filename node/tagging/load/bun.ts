// Tags modules as Bun loads them. The tags go into the source, and Bun compiles its types and JSX as it would have.
import { readFileSync } from 'node:fs';
import { tagAtLoad } from './tag-at-load';

interface Builder {
  onLoad(options: { filter: RegExp }, load: (module: { path: string }) => { contents: string; loader: string }): void;
}

declare const Bun: { plugin(plugin: { name: string; setup(builder: Builder): void }): void };

/** A plugin cannot decline a module, so packages must not match. */
const APP_CODE = /^(?!.*[\\/]node_modules[\\/]).*\.[cm]?[jt]sx?$/;

export function tagInBun(): void {
  Bun.plugin({
    name: 'trace-dangling',
    setup(builder) {
      builder.onLoad({ filter: APP_CODE }, ({ path }) => {
        const loader = loaderOf(path);
        const syntax = loader === 'ts' ? 'ts' : 'tsx';
        return { contents: tagAtLoad(readFileSync(path, 'utf8'), path, loader === 'js' ? undefined : syntax), loader };
      });
    },
  });
}

/** Bun allows JSX in a `.js` file. */
function loaderOf(path: string): string {
  if (/\.[cm]?ts$/.test(path)) return 'ts';
  if (/\.[cm]js$/.test(path)) return 'js';
  return path.endsWith('.tsx') ? 'tsx' : 'jsx';
}
