// `trace-dangling/next`: traces `next dev` with hooks, and tags a production build.
/* eslint-disable @typescript-eslint/no-require-imports */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Options } from '../../src/report/options';
import { optionsAsJson } from '../../src/report/sent-options';
import { orNothing } from '../../src/runtime/attempt';
import { readPluginOptions, type BuildOptions } from '../tagging/plugin-options';

export type PluginOptions = BuildOptions;

interface Compiled {
  distDir: string;
  projectDir: string;
}

/** The parts of Next's config that are read or set here. */
interface NextConfig {
  env?: object;
  productionBrowserSourceMaps?: boolean;
  experimental?: { serverSourceMaps?: boolean };
  compiler?: { runAfterProductionCompile?(compiled: Compiled): Promise<void> };
  instrumentationInject?: string[];
  instrumentationClientInject?: string[];
}

type InjectKey = 'instrumentationInject' | 'instrumentationClientInject';

/** Takes a config in any form that Next does: an object, a function or a promise. It gives the same form back. */
export function withTraceDangling<T>(nextConfig: T, pluginOptions: PluginOptions = {}): T {
  const { production, options } = readPluginOptions(pluginOptions, { production: false });
  const env = { NEXT_TRACE_DANGLING: optionsAsJson(options) };

  function extend(config: unknown): unknown {
    if (typeof config === 'function') return (...args: unknown[]) => extend(config(...args));
    if (config instanceof Promise) return config.then(extend);
    const given = (config ?? {}) as NextConfig;
    const withOptions = { ...given, env: { ...given.env, ...env } };
    if (process.env.NODE_ENV === 'development') return forDevelopment(withOptions, options);
    return production ? forProduction(withOptions) : given;
  }
  return extend(nextConfig) as T;
}

/** The dev server renders in the process that loads the config. */
function forDevelopment(config: NextConfig, options: Options): NextConfig {
  (require('./index.cjs') as typeof import('./index')).register(options);
  return { ...config, ...injecting(config, 'instrumentationClientInject', 'trace-dangling/next/dev') };
}

function forProduction(config: NextConfig): NextConfig {
  return {
    ...config,
    ...injecting(config, 'instrumentationInject', 'trace-dangling/next/start'),
    ...injecting(config, 'instrumentationClientInject', 'trace-dangling/next/start'),
    productionBrowserSourceMaps: true,
    experimental: { ...config.experimental, serverSourceMaps: true },
    compiler: {
      ...config.compiler,
      // This comes before the standalone copy. The user's own hook may upload the maps, so it runs on tagged ones.
      async runAfterProductionCompile(compiled) {
        const tagger = require('./tagger.cjs') as typeof import('./tagger');
        tagger.tagNextOutput(compiled.distDir, compiled.projectDir);
        await config.compiler?.runAfterProductionCompile?.(compiled);
        // The server's maps stay, since Next has listed them among the files that it will copy.
        if (!config.productionBrowserSourceMaps) tagger.dropMaps(join(compiled.distDir, 'static'));
      },
    },
  };
}

/** An older Next has no such key, and would warn of it. There the runtime goes in the instrumentation files. */
function injecting(config: NextConfig, key: InjectKey, specifier: string): NextConfig {
  const shared = orNothing(() =>
    createRequire(join(process.cwd(), 'next.config.js'))('next/dist/server/config-shared'),
  );
  const isKnown = !shared || key in (shared as { defaultConfig: object }).defaultConfig;
  return isKnown ? { [key]: [specifier, ...(config[key] ?? [])] } : {};
}
