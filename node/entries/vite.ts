// `trace-dangling/vite`: tags the application's code, and starts the runtime in each page and worker.
import { readFileSync } from 'node:fs';
import { checkOptions, refuse, type Options } from '../../src/report/options';
import { sourceName } from '../platform/portable';
import { receiveReport } from '../tagging/vite/dev-reports';
import {
  CLASSIC_RUNTIME_PATH,
  classicRuntime,
  REPORT_PATH,
  RUNTIME_ID,
  runtimeModule,
} from '../tagging/vite/runtime-module';
import { isAppModule, tagModule } from '../tagging/vite/transform';
import type { DevServer, TransformContext, UserConfig } from '../tagging/vite/types';

export interface PluginOptions extends Options {
  /** Tag production builds too. By default they hold nothing of ours. */
  production?: boolean;
  /** In development, show each report in Vite's overlay. On by default. */
  overlay?: boolean;
}

/** A Vite plugin. Its hooks are left out of the type, so that it fits every version of Vite. */
export interface Plugin {
  name: string;
}

interface State {
  options: Options;
  root: string;
  isDev: boolean;
  /** The build makes source maps only because tags need them. */
  hidesMaps: boolean;
  sources: Map<string, string>;
}

export default function traceDangling(pluginOptions: PluginOptions = {}): Plugin {
  const { production = false, overlay = true, ...options } = pluginOptions;
  for (const [name, value] of Object.entries({ production, overlay })) {
    if (typeof value !== 'boolean') refuse(`${name} must be true or false`);
  }
  const state: State = { options: checkOptions(options), root: '', isDev: false, hidesMaps: false, sources: new Map() };

  const plugin = {
    ...tagging(state),
    // Vitest runs modules in Node, where the test helpers and `register` belong.
    apply: (_: UserConfig, { command }: { command: string }) =>
      command === 'serve' ? !process.env.VITEST : production,
    config({ build }: UserConfig, { command }: { command: string }) {
      state.isDev = command === 'serve';
      state.hidesMaps = !state.isDev && !build?.sourcemap;
      if (state.isDev) return;
      // Without this, Vite's plugins make no maps, and the lines would be those of compiled code.
      return { build: state.hidesMaps ? { sourcemap: 'hidden' } : {}, worker: { plugins: () => [tagging(state)] } };
    },
    configResolved({ root }: { root: string }) {
      state.root = root;
    },
    configureServer(server: DevServer) {
      server.middlewares.use(REPORT_PATH, receiveReport.bind(undefined, { server, overlay, sources: state.sources }));
      server.middlewares.use(CLASSIC_RUNTIME_PATH, (_, response) => {
        response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' });
        response.end(classicRuntime(options, (file) => readFileSync(file, 'utf8')));
      });
    },
    generateBundle: {
      order: 'post',
      handler(_: unknown, bundle: Record<string, unknown>) {
        if (!state.hidesMaps) return;
        for (const name of Object.keys(bundle)) if (/\.([cm]?js|css)\.map$/.test(name)) delete bundle[name];
      },
    },
  };
  return plugin;
}

/** What a worker's build needs too. */
function tagging(state: State): Plugin & Record<string, unknown> {
  function nameOf(file: string): string {
    const name = sourceName(file, state.root);
    state.sources.set(name, file);
    return name;
  }
  return {
    name: 'trace-dangling',
    enforce: 'post',
    resolveId: (id: string) => (id === RUNTIME_ID ? `\0${RUNTIME_ID}` : undefined),
    load: (id: string) => (id === `\0${RUNTIME_ID}` ? runtimeModule(state.options, state.isDev) : undefined),
    transform(this: TransformContext, code: string, id: string, { ssr = false } = {}) {
      return ssr || !isAppModule(id) ? undefined : tagModule(this, { code, id, isDev: state.isDev }, nameOf);
    },
  };
}
