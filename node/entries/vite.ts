// `trace-dangling/vite`: tags the application's code, and starts the runtime in each page, worker and server.
import { notify } from '../platform/notify';
import { optionsFor, readPluginOptions, type BuildOptions } from '../tagging/plugin-options';
import { OLDEST } from '../tagging/versions';
import { endpoints } from '../tagging/vite/endpoints';
import { createBorrowedMaps } from '../tagging/vite/maps';
import { CLASSIC_RUNTIME_PATH } from '../tagging/vite/runtime-module';
import { taggingPlugin, type State } from '../tagging/vite/transform';
import type { DevServer, ResolvedConfig } from '../tagging/vite/types';

export interface PluginOptions extends BuildOptions {
  /** In development, show each report in Vite's overlay. On by default. */
  overlay?: boolean;
}

/** A Vite plugin. Its hooks are left out of the type, so that it fits every version of Vite. */
export interface Plugin {
  name: string;
}

const OTHERWISE = 'With another bundler, run trace-dangling --write-tags on its output.';

export default function traceDangling(pluginOptions: PluginOptions = {}): Plugin {
  const { production, overlay, options } = readPluginOptions(pluginOptions, { production: false, overlay: true });
  const state: State = { options, sources: new Map() };
  const maps = createBorrowedMaps();
  let isServed = false;

  const plugin = {
    ...taggingPlugin(state),
    ...maps.hooks,
    apply: (_: unknown, { command }: { command: string }) => command === 'serve' || production,
    config({ plugins = [] }: { plugins?: unknown[] }, env: { command: string }) {
      // Vite 5 has no version to read. It was the first to call this field `isSsrBuild`.
      isServed = !('ssrBuild' in env);
      if (!isServed || env.command !== 'build') return;
      maps.hideFromWriters(plugins);
      return { worker: { plugins: () => [{ ...taggingPlugin(state, true), ...maps.hooks }] } };
    },
    configResolved: {
      order: 'pre',
      handler(config: ResolvedConfig) {
        state.options = optionsFor(options, config.command === 'serve');
        state.config = isServed && !isVitestInNode(config) ? config : undefined;
        if (state.config?.command === 'build') maps.borrowIn(config);
      },
    },
    // Rollup and Rolldown call this too, and none of Vite's own hooks.
    options() {
      if (!isServed)
        notify(`this build gets no tags, because the plugin needs Vite ${OLDEST.vite} or later. ${OTHERWISE}`);
    },
    configureServer(server: DevServer) {
      // An overlay would cover the page that a test is using.
      const display = { server, overlay: overlay && !process.env.VITEST, sources: state.sources };
      server.middlewares.use(endpoints(display, state.options));
    },
    // A page's classic scripts run before any module, and cannot import the runtime.
    transformIndexHtml() {
      if (state.config?.command !== 'serve') return;
      return [{ tag: 'script', attrs: { src: state.config.base + CLASSIC_RUNTIME_PATH }, injectTo: 'head-prepend' }];
    },
  };
  return plugin;
}

/** There the test helpers and `register` belong, and tags would show in coverage. */
function isVitestInNode({ command, plugins, test }: ResolvedConfig): boolean {
  const isBrowserMode = test?.browser?.enabled || plugins.some(({ name }) => name === 'vitest:browser');
  return command === 'serve' && !!process.env.VITEST && !isBrowserMode;
}
