// `trace-dangling/webpack`: tags the application's code in webpack or Rspack, and starts the runtime in each entry point.
import { join } from 'node:path';
import type { Options } from '../../src/report/options';
import { readPluginOptions, registerCall, type BuildOptions } from '../tagging/plugin-options';
import type { Compiler, LoaderOptions } from '../tagging/webpack/types';
import { isAppFile } from '../tagging/app-files';
import { askForMaps, CODE, NOT_CODE } from '../tagging/webpack/maps';

export type PluginOptions = BuildOptions;

/** A plugin for webpack or Rspack. The compiler's type is left open, so that it fits both. */
export interface Plugin {
  apply(compiler: unknown): void;
}

export default function traceDangling(pluginOptions: PluginOptions = {}): Plugin {
  const { production, options } = readPluginOptions(pluginOptions, { production: false });
  return {
    apply(compiler: Compiler) {
      const { mode, output } = compiler.options;
      if (mode !== 'development' && !production) return;
      const { library } = output;
      // A library keeps its tags, and leaves it to the application to start the runtime.
      const runtime = library ? undefined : runtimeFor(compiler, options);
      askForMaps(compiler);
      compiler.options.module.rules.push({
        test: CODE,
        resourceQuery: { not: [NOT_CODE] },
        dependency: { not: ['url'] },
        exclude: (file: string) => file !== runtime?.file && !isAppFile(file),
        enforce: 'post',
        use: { loader: join(__dirname, 'webpack-loader.cjs'), options: { runtime } },
      });
      if (runtime)
        new compiler.webpack.EntryPlugin(compiler.context, runtime.file, { name: undefined }).apply(compiler);
    },
  };
}

function runtimeFor({ options: { target } }: Compiler, options: Options): LoaderOptions['runtime'] {
  const isServer = [target].flat().some((name) => /^(async-)?node|^electron.*main/.test(name || ''));
  const runtime = isServer ? './server-tags.mjs' : './browser-tags.mjs';
  const code = `import { register } from '${runtime}';\n${registerCall(options, isServer)}`;
  return { file: join(__dirname, 'webpack-start.mjs'), code };
}
