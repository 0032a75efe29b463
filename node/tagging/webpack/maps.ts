// Tags need the source map of each compiled module. Most loaders make one when ours asks, and these do not.
import type { Compiler } from './types';
import { endingIn, MODULE_SOURCE } from '../../../src/source/extensions';

export const CODE = endingIn(MODULE_SOURCE);
/** A component's styles, and a file that is wanted as text or by its address. */
export const NOT_CODE = /[?&](raw|url|inline|type=style)(&|$)/;

interface Rule {
  loader?: string;
  options?: { compilerOptions?: object };
  use?: unknown;
  oneOf?: unknown[];
  rules?: unknown[];
}

export function askForMaps(compiler: Compiler): void {
  compiler.options.module.rules = compiler.options.module.rules.map(withTypeScriptMaps);
  if (compiler.webpack.rspackVersion && !makesModuleMaps(compiler)) askRspack(compiler);
}

function makesModuleMaps({ options: { devtool, plugins } }: Compiler): boolean {
  const isCheap = /cheap-(?!module)/.test(devtool || '');
  const hasPlugin = plugins.some((plugin) => /SourceMapDevTool/.test(plugin?.name ?? ''));
  return hasPlugin || (/source-map/.test(devtool || '') && !isCheap);
}

/** Rspack's own compiler makes maps only when a plugin wants them. This one matches no file, so it emits none. */
function askRspack(compiler: Compiler): void {
  const { SourceMapDevToolPlugin, NormalModule } = compiler.webpack;
  new SourceMapDevToolPlugin({ test: /^$/, module: true }).apply(compiler);
  if (compiler.options.devtool && compiler.options.devtool !== 'eval') return;
  // css-loader would write its maps, with the sources, into the bundle.
  compiler.hooks.compilation.tap('trace-dangling', (compilation) => {
    NormalModule.getCompilationHooks(compilation).loader.tap('trace-dangling', (loader) => {
      if (!CODE.test(loader.resourcePath) || NOT_CODE.test(loader.resourceQuery)) loader.sourceMap = false;
    });
  });
}

/** ts-loader follows tsconfig.json alone. */
function withTypeScriptMaps(given: unknown): unknown {
  if (Array.isArray(given)) return given.map(withTypeScriptMaps);
  const rule = (given === 'ts-loader' ? { loader: given } : given) as Rule | undefined;
  if (!rule || typeof rule !== 'object') return given;
  if (rule.loader && /(^|[\\/])ts-loader($|[\\/])/.test(rule.loader) && typeof rule.options !== 'string') {
    const compilerOptions = { ...rule.options?.compilerOptions, sourceMap: true, inlineSourceMap: false };
    return { ...rule, options: { ...rule.options, compilerOptions } };
  }
  const nested = (['use', 'oneOf', 'rules'] as const).filter((key) => rule[key]);
  // Other plugins know some rules by their identity, so each is changed in place.
  for (const key of nested) Reflect.set(rule, key, withTypeScriptMaps(rule[key]));
  return rule;
}
