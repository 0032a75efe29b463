// `trace-dangling/vite`: tags the application's code, and starts the runtime in each page, worker and server.
import { readPluginOptions, type BuildOptions } from '../tagging/plugin-options';
import { endpoints } from '../tagging/vite/endpoints';
import { createHiddenMaps } from '../tagging/vite/maps';
import { CLASSIC_RUNTIME_PATH } from '../tagging/vite/runtime-module';
import { taggingPlugin, type State } from '../tagging/vite/transform';
import type { DevServer, PluginContext, ResolvedConfig, UserConfig } from '../tagging/vite/types';

export interface PluginOptions extends BuildOptions {
  /** In development, show each report in Vite's overlay. On by default. */
  overlay?: boolean;
}

/** A Vite plugin. Its hooks are left out of the type, so that it fits every version of Vite. */
export interface Plugin {
  name: string;
}

export default function traceDangling(pluginOptions: PluginOptions = {}): Plugin {
  const { production, overlay, options } = readPluginOptions(pluginOptions, { production: false, overlay: true });
  const state: State = { options, sources: new Map() };
  const hiddenMaps = createHiddenMaps();

  const plugin = {
    ...taggingPlugin(state),
    apply: (_: UserConfig, { command }: { command: string }) => command === 'serve' || production,
    config(config: UserConfig, { command }: { command: string }) {
      if (command === 'build')
        return { ...hiddenMaps.turnOn(config), worker: { plugins: () => [taggingPlugin(state)] } };
    },
    configResolved(config: ResolvedConfig) {
      state.config = isVitestInNode(config) ? undefined : config;
    },
    configureServer(server: DevServer) {
      // An overlay would cover the page that a test is using.
      const display = { server, overlay: overlay && !process.env.VITEST, sources: state.sources };
      server.middlewares.use(endpoints(display, options));
    },
    // A page's classic scripts run before any module, and cannot import the runtime.
    transformIndexHtml() {
      if (state.config?.command !== 'serve') return;
      return [{ tag: 'script', attrs: { src: state.config.base + CLASSIC_RUNTIME_PATH }, injectTo: 'head-prepend' }];
    },
    generateBundle: {
      order: 'post',
      handler(this: PluginContext, _: unknown, bundle: Record<string, unknown>) {
        hiddenMaps.dropFrom(bundle, this.environment);
      },
    },
  };
  return plugin;
}

/** There the test helpers and `register` belong, and tags would show in coverage. */
function isVitestInNode({ command, plugins, test }: ResolvedConfig): boolean {
  const isBrowserMode = test?.browser?.enabled || plugins.some(({ name }) => name === 'vitest:browser');
  return command === 'serve' && !!process.env.VITEST && !isBrowserMode;
}
