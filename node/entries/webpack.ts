// `trace-dangling/webpack`: tags the application's code in webpack or Rspack, and starts the runtime in each entry point.
import { readPluginOptions, type BuildOptions } from '../tagging/plugin-options';
import { applyToCompiler } from '../tagging/webpack/plugin';
import type { Compiler } from '../tagging/webpack/types';

export type PluginOptions = BuildOptions;

/** A plugin for webpack or Rspack. The compiler's type is left open, so that it fits both. */
export interface Plugin {
  apply(compiler: unknown): void;
}

export default function traceDangling(pluginOptions: PluginOptions = {}): Plugin {
  const { production, options } = readPluginOptions(pluginOptions, { production: false });
  return {
    apply(compiler: Compiler) {
      if (production || compiler.options.mode === 'development') applyToCompiler(compiler, { options });
    },
  };
}
