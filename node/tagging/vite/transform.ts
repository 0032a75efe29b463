// Tags one of Vite's modules, after every other plugin has made JavaScript of it.
import { isAbsolute } from 'node:path';
import type { Options } from '../../../src/report/options';
import { hasTags } from '../../../src/syntax/tag-names';
import { notify } from '../../platform/notify';
import { isAppFile } from '../app-files';
import { embeddedRuntime } from '../embedded';
import { tagForBundler } from '../module';
import { isWantedPackageFile, isWorthParsing, refusalForPackage } from '../packages';
import { warnOfUnmatchedNames } from '../plugin-options';
import { chunksForRuntime, withRuntimeFirst } from './chunks';
import { CLASSIC_RUNTIME_PATH, RUNTIME_ID, runtimeModule, type Target } from './runtime-module';
import { outputsOf, type Chunk, type OutputOptions, type PluginContext, type ResolvedConfig } from './types';
import { endingIn, MODULE_SOURCE } from '../../../src/source/extensions';

export interface State {
  options: Options;
  /** It is absent until Vite has resolved it, and wherever the plugin must do nothing. */
  config?: ResolvedConfig;
  /** The path of each tagged source, by the name that reports give it. */
  sources: Map<string, string>;
}

const CODE = endingIn(MODULE_SOURCE);
/** These ask for a file's text, address or styles, or for a wrapper of Vite's. */
const NOT_CODE = /[?&](raw|url|worker|sharedworker|commonjs-\S+|type=style)(&|$)/;
const INLINE_MODULE = /\.html\?.*html-proxy.*\.js$/;
const EDGE_CONDITIONS = ['workerd', 'worker', 'edge-light'];
const RESOLVED_RUNTIME_ID = '\0trace-dangling:runtime';
const IMPORT = `import '${RUNTIME_ID}';`;

/** The hooks that a worker's build needs too. */
export function taggingPlugin(state: State, isForWorker = false): { name: string } & Record<string, unknown> {
  const withRuntime = new WeakMap<object, Set<string>>();
  return {
    // Browsers keep a package until the list of plugins changes, and must not keep it with other tags.
    name: state.options.packages ? `trace-dangling:packages=${String(state.options.packages)}` : 'trace-dangling',
    enforce: 'post',
    resolveId: { order: 'pre', handler: (id: string) => (id === RUNTIME_ID ? RESOLVED_RUNTIME_ID : undefined) },
    load(this: PluginContext, id: string, { ssr = false } = {}) {
      const { config, options } = state;
      if (config && id === RESOLVED_RUNTIME_ID) return runtimeModule(options, targetOf(this, config, ssr), config.base);
    },
    transform(this: PluginContext, code: string, id: string) {
      const { config } = state;
      const isWanted = isAppModule(id) || isPackageModule(id, code, state.options);
      return config && isWanted && !hasTags(code) ? transform(this, { code, id, config }, state) : undefined;
    },
    renderStart() {
      if (state.config && !isForWorker) warnOfUnmatchedNames(state.options);
    },
    // This comes first, so that the runtime is lowered and minified with the rest of its chunk.
    renderChunk: {
      order: 'pre',
      handler(
        this: PluginContext,
        code: string,
        { fileName }: Chunk,
        output: OutputOptions,
        { chunks }: { chunks: Record<string, Chunk> },
      ) {
        const { config, options } = state;
        if (config?.command !== 'build' || isLibrary(this, config)) return;
        if (!withRuntime.has(chunks)) withRuntime.set(chunks, chunksForRuntime(chunks, isAppModule));
        if (!withRuntime.get(chunks)?.has(fileName)) return;
        const isNode = !isForWorker && targetOf(this, config, isServerBuild(this, config)) === 'node';
        return withRuntimeFirst(code, embeddedRuntime(options, isNode ? 'node' : 'page'), !!output.sourcemap);
      },
    },
  };
}

interface Request {
  code: string;
  id: string;
  config: ResolvedConfig;
}

async function transform(context: PluginContext, request: Request, { sources, options }: State) {
  const { code, id, config } = request;
  const file = fileOf(id);
  const isBuild = config.command === 'build';
  try {
    // In a build, Vite's map of an inline script counts from the start of the script.
    const map = INLINE_MODULE.test(id) ? undefined : context.getCombinedSourcemap();
    const resolve = async (wanted: string) => !isBuild || context.resolve(wanted, id);
    const { floating, packages } = options;
    const tagged = await tagForBundler({ code, file, map, root: config.root, floating, packages }, resolve);
    for (const [name, path] of tagged.sources) sources.set(name, path);
    const startsRuntime = !isBuild && isAppModule(id);
    if (!startsRuntime && !tagged.tags) return;
    return { code: startsRuntime ? importingRuntime(request, tagged) : tagged.code, map: tagged.map().toString() };
  } catch (error) {
    if (isAppModule(id) || options.debug) notify(`${file} was left without tags: ${(error as Error).message}`);
  }
}

/** Code with no `import` or `export` may be a classic script, a service worker or CommonJS, which cannot import. */
function importingRuntime({ id, config }: Request, { code, isModule }: { code: string; isModule: boolean }): string {
  if (/[?&]type=classic/.test(id)) {
    const start = `;importScripts(${JSON.stringify(config.base + CLASSIC_RUNTIME_PATH)});`;
    return code.replace(/^(\s*(['"])use strict\2;?)?/, (directive) => directive + start);
  }
  // An import runs first wherever it stands, and at the end it moves nothing.
  return isModule || /[?&]type=module/.test(id) || INLINE_MODULE.test(id) ? `${code}\n;${IMPORT}` : code;
}

function isServerBuild({ environment }: PluginContext, config: ResolvedConfig): boolean {
  return environment ? environment.config.consumer === 'server' : !!config.build.ssr;
}

/** A library keeps its tags, and leaves it to the application to start the runtime. */
function isLibrary(context: PluginContext, config: ResolvedConfig): boolean {
  const build = context.environment?.config.build ?? config.build;
  const keepsModules = outputsOf(build).some(({ preserveModules }) => preserveModules);
  return !!build.lib || (keepsModules && !isServerBuild(context, config));
}

function targetOf({ environment }: PluginContext, config: ResolvedConfig, isServer: boolean): Target {
  if (!isServer) return 'page';
  const conditions = environment?.config.resolve.conditions ?? [];
  const isEdge = config.ssr?.target === 'webworker' || EDGE_CONDITIONS.some((one) => conditions.includes(one));
  return isEdge ? 'edge' : 'node';
}

function isAppModule(id: string): boolean {
  return isCode(id) && isAppFile(fileOf(id));
}

function isPackageModule(id: string, code: string, { packages }: Options): boolean {
  const isWanted = isCode(id) && isWantedPackageFile(packages, fileOf(id));
  return isWanted && isWorthParsing(packages, code) && !refusalForPackage(code);
}

function isCode(id: string): boolean {
  const file = fileOf(id);
  return isAbsolute(file) && (INLINE_MODULE.test(id) || (CODE.test(file) && !NOT_CODE.test(id)));
}

function fileOf(id: string): string {
  return id.replace(/\?.*/, '');
}
