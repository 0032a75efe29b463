// Tags one of Vite's modules, after every other plugin has made JavaScript of it.
import { isAbsolute } from 'node:path';
import type { Options } from '../../../src/report/options';
import { hasTags } from '../../../src/syntax/tag-names';
import { isAppFile } from '../app-files';
import { tagModule } from '../module';
import { CLASSIC_RUNTIME_PATH, RUNTIME_ID, runtimeModule, type Target } from './runtime-module';
import { outputsOf, type PluginContext, type ResolvedConfig } from './types';

export interface State {
  options: Options;
  /** It is absent until Vite has resolved it, and wherever the plugin must do nothing. */
  config?: ResolvedConfig;
  /** The path of each tagged source, by the name that reports give it. */
  sources: Map<string, string>;
}

const CODE = /\.([cm]?[jt]sx?|vue|svelte|astro|marko|mdx)$/;
/** These ask for a file's text, address or styles, or for a wrapper of Vite's. */
const NOT_CODE = /[?&](raw|url|worker|sharedworker|commonjs-\S+|type=style)(&|$)/;
const INLINE_MODULE = /\.html\?.*html-proxy.*\.js$/;
const EDGE_CONDITIONS = ['workerd', 'worker', 'edge-light'];
const RESOLVED_RUNTIME_ID = '\0trace-dangling:runtime';
const IMPORT = `import '${RUNTIME_ID}';`;

/** The hooks that a worker's build needs too. */
export function taggingPlugin(state: State): { name: string } & Record<string, unknown> {
  return {
    name: 'trace-dangling',
    enforce: 'post',
    resolveId: { order: 'pre', handler: (id: string) => (id === RUNTIME_ID ? RESOLVED_RUNTIME_ID : undefined) },
    load(this: PluginContext, id: string, { ssr = false } = {}) {
      const { config, options } = state;
      if (!config || id !== RESOLVED_RUNTIME_ID) return;
      return runtimeModule(options, targetOf(this, config, ssr), config.command === 'serve' ? config.base : undefined);
    },
    transform(this: PluginContext, code: string, id: string) {
      const { config } = state;
      if (!config) return;
      // In a build, a page is a module that imports its scripts.
      if (id.endsWith('.html') && config.command === 'build') return { code: IMPORT + code, map: null };
      return isAppModule(id) && !hasTags(code) ? transform(this, { code, id, config }, state.sources) : undefined;
    },
  };
}

interface Request {
  code: string;
  id: string;
  config: ResolvedConfig;
}

function transform(context: PluginContext, request: Request, sources: State['sources']) {
  const { code, id, config } = request;
  const file = fileOf(id);
  try {
    // In a build, Vite's map of an inline script counts from the start of the script.
    const map = INLINE_MODULE.test(id) ? undefined : context.getCombinedSourcemap();
    const tagged = tagModule({ code, file, map, root: config.root });
    for (const [name, path] of tagged.sources) sources.set(name, path);
    return { code: withRuntime(context, request, tagged), map: tagged.map().toString() };
  } catch (error) {
    context.warn(`${file} was left without tags: ${(error as Error).message}`);
  }
}

/** Code with no `import` or `export` may be a classic script, a service worker or CommonJS, which cannot import. */
function withRuntime(
  context: PluginContext,
  { id, config }: Request,
  tagged: { code: string; isModule: boolean },
): string {
  const { code, isModule } = tagged;
  const isDev = config.command === 'serve';
  if (!isDev && isLibrary(context, config)) return code;
  if (isDev && /[?&]type=classic/.test(id)) {
    const start = `;importScripts(${JSON.stringify(config.base + CLASSIC_RUNTIME_PATH)});`;
    return code.replace(/^(\s*(['"])use strict\2;?)?/, (directive) => directive + start);
  }
  const isEntry = isDev
    ? /[?&]type=module/.test(id)
    : !!context.getModuleInfo(id)?.isEntry && !/\bexports\b/.test(code);
  // An import runs first wherever it stands, and at the end it moves nothing.
  return isModule || isEntry || INLINE_MODULE.test(id) ? `${code}\n;${IMPORT}` : code;
}

/** A library keeps its tags, and leaves it to the application to start the runtime. */
function isLibrary({ environment }: PluginContext, config: ResolvedConfig): boolean {
  const build = environment?.config.build ?? config.build;
  const isServer = environment?.config.consumer === 'server';
  return !!build.lib || (!isServer && outputsOf(build).some(({ preserveModules }) => preserveModules));
}

function targetOf({ environment }: PluginContext, config: ResolvedConfig, isServer: boolean): Target {
  if (!isServer) return 'page';
  const conditions = environment?.config.resolve.conditions ?? [];
  const isEdge = config.ssr?.target === 'webworker' || EDGE_CONDITIONS.some((one) => conditions.includes(one));
  return isEdge ? 'edge' : 'node';
}

function isAppModule(id: string): boolean {
  const file = fileOf(id);
  const isCode = INLINE_MODULE.test(id) || (CODE.test(file) && !NOT_CODE.test(id));
  return isAbsolute(file) && isCode && isAppFile(file);
}

function fileOf(id: string): string {
  return id.replace(/\?.*/, '');
}
