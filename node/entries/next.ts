// `trace-dangling/next`: traces `next dev` with hooks, and tags a production build.
/* eslint-disable @typescript-eslint/no-require-imports */
import { join } from 'node:path';
import { refuse, type Options } from '../../src/report/options';
import { encodeOptions, functionsIn } from '../../src/report/options-as-text';
import { knowsSetting, nextVersion, notifyOnce } from '../tagging/next/host';
import { readPluginOptions, type BuildOptions } from '../tagging/plugin-options';
import { isAtLeast, OLDEST } from '../tagging/versions';
import { applyToCompiler } from '../tagging/webpack/plugin';
import type { Compiler } from '../tagging/webpack/types';

export type PluginOptions = BuildOptions;

interface Compiled {
  distDir: string;
  projectDir: string;
}

interface WebpackConfig {
  plugins: object[];
}

/** The parts of Next's config that are read or set here. */
interface NextConfig {
  env?: object;
  productionBrowserSourceMaps?: boolean;
  experimental?: { serverSourceMaps?: boolean; webpackBuildWorker?: boolean; sri?: { algorithm?: string } };
  compiler?: { runAfterProductionCompile?(compiled: Compiled): Promise<void> };
  webpack?(config: WebpackConfig, context: unknown): WebpackConfig;
  instrumentationInject?: string[];
  instrumentationClientInject?: string[];
}

type InjectKey = 'instrumentationInject' | 'instrumentationClientInject';

/** This version brought `runAfterProductionCompile`. */
const OLDEST_WITH_TURBOPACK = '15.4.1';
const START = 'trace-dangling/next/start';
const FILES_BY_KEY = {
  instrumentationInject: 'instrumentation.js',
  instrumentationClientInject: 'instrumentation-client.js',
};

/** Takes a config in any form that Next does: an object, a function or a promise. It gives the same form back. */
export function withTraceDangling<T>(nextConfig: T, pluginOptions: PluginOptions = {}): T {
  const { production, options } = readPluginOptions(pluginOptions, { production: false });
  if (functionsIn(options).length) refuse('ignore takes no function here. Call register() in an instrumentation file');
  const env = { NEXT_TRACE_DANGLING: JSON.stringify(encodeOptions(options)) };

  function extend(config: unknown): unknown {
    if (typeof config === 'function') return (...args: unknown[]) => extend(config(...args));
    if (config instanceof Promise) return config.then(extend);
    const given = (config ?? {}) as NextConfig;
    const withOptions = { ...given, env: { ...given.env, ...env } };
    if (process.env.NODE_ENV === 'development') return forDevelopment(withOptions, options);
    if (!production) return given;

    const isTurbopack = !!process.env.TURBOPACK && !process.env.NEXT_RSPACK;
    const oldest = isTurbopack ? OLDEST_WITH_TURBOPACK : OLDEST.next;
    if (isAtLeast(nextVersion() ?? oldest, oldest))
      return isTurbopack ? forTurbopack(withOptions, options) : forWebpack(given, options);
    notifyOnce(
      `this build gets no tags, because the plugin needs Next ${oldest} or later${isTurbopack ? ' for Turbopack' : ''}.`,
    );
    return given;
  }
  return extend(nextConfig) as T;
}

/** The dev server renders in the process that loads the config. */
function forDevelopment(config: NextConfig, options: Options): NextConfig {
  (require('./index.cjs') as typeof import('./index')).register(options);
  if (process.env.TURBOPACK || knowsSetting('instrumentationClientInject')) {
    return { ...config, ...injecting(config, 'instrumentationClientInject', 'trace-dangling/next/dev') };
  }
  return forWebpack(config, options, 'client');
}

/** Tags go in before webpack hashes anything, and need no emitted map. */
function forWebpack(config: NextConfig, options: Options, only?: 'client'): NextConfig {
  const plugin = {
    apply: (compiler: Compiler) =>
      (only ?? compiler.options.name) === compiler.options.name && applyToCompiler(compiler, { options, isNext: true }),
  };
  return {
    ...config,
    // Next builds in a worker by default only when there is no `webpack` function.
    experimental: { ...(!config.webpack && !only && { webpackBuildWorker: true }), ...config.experimental },
    webpack(given, context) {
      given.plugins.push(plugin);
      return config.webpack ? config.webpack(given, context) : given;
    },
  };
}

/** Turbopack's output is tagged afterwards. By then it has hashed the client's scripts for `sri`, so those must stay. */
function forTurbopack(config: NextConfig, options: Options): NextConfig {
  const tagsClient = !config.experimental?.sri?.algorithm;
  if (!tagsClient)
    notifyOnce('with experimental.sri, Turbopack gets tags only on the server. For pages too, build with --webpack.');
  const addsClientMaps = tagsClient && !config.productionBrowserSourceMaps;
  return {
    ...config,
    ...injecting(config, 'instrumentationInject', START),
    ...(tagsClient && injecting(config, 'instrumentationClientInject', START)),
    ...(addsClientMaps && { productionBrowserSourceMaps: true }),
    experimental: { ...config.experimental, serverSourceMaps: true },
    compiler: {
      ...config.compiler,
      // This comes before the standalone copy. The user's own hook may upload the maps, so it runs on tagged ones.
      async runAfterProductionCompile(compiled) {
        const { distDir, projectDir } = compiled;
        const tagger = require('./tagger.cjs') as typeof import('../tagging/tagger');
        const [client, server] = [join(distDir, 'static'), join(distDir, 'server')];
        try {
          tagger.tagNextOutput(tagsClient ? [client, server] : [server], projectDir, options);
          await config.compiler?.runAfterProductionCompile?.(compiled);
        } finally {
          // The server's maps stay, since Next has listed them among the files that it will copy.
          if (addsClientMaps) tagger.dropMaps(client);
        }
      },
    },
  };
}

/** An older Next has no such key, and would warn of it. */
function injecting(config: NextConfig, key: InjectKey, specifier: string): NextConfig {
  if (knowsSetting(key)) return { [key]: [specifier, ...(config[key] ?? [])] };
  const entry = specifier === START ? 'tags' : 'register';
  notifyOnce(`this Next cannot start tracing by itself. Import 'trace-dangling/${entry}' in ${FILES_BY_KEY[key]}.`);
  return {};
}
