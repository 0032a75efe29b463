// The parts of webpack's and Rspack's API that the plugin uses. They spare our types an import of either.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Packages } from '../packages';

export interface Middleware {
  name?: string;
  middleware(request: IncomingMessage, response: ServerResponse, next: () => void): void;
}

interface Hook<T> {
  tap(name: string, listener: (value: T) => void): void;
}

type FileRule = string | RegExp | ((file: string) => boolean);

interface EntryOptions {
  library?: unknown;
  runtime?: string | false;
}

export interface Chunk {
  name?: string;
  /** It is absent in early versions of Rspack. */
  getEntryOptions?(): EntryOptions | undefined;
}

interface Compilation {
  hooks: { additionalTreeRuntimeRequirements: Hook<Chunk> };
  addRuntimeModule(chunk: Chunk, module: object): void;
}

export interface Compiler {
  options: {
    name?: string;
    mode?: string;
    devServer?: false | { setupMiddlewares?(given: Middleware[], server: unknown): Middleware[] };
    devtool?: string | false;
    plugins: ({ name?: string } | undefined)[];
    entry: Record<string, EntryOptions> | (() => unknown);
    externalsPresets: Partial<Record<'node' | 'electronRenderer' | 'electronPreload' | 'nwjs', boolean>>;
    output: { library?: unknown; environment?: { arrowFunction?: boolean } };
    module: { rules: unknown[]; noParse?: FileRule | FileRule[] };
  };
  hooks: {
    afterEnvironment: Hook<void>;
    done: Hook<unknown>;
    compilation: Hook<Compilation>;
    thisCompilation: Hook<Compilation>;
  };
  /** It is absent in webpack 4. */
  webpack: {
    version: string;
    rspackVersion?: string;
    RuntimeModule: new (name: string) => object;
    SourceMapDevToolPlugin: new (options: object) => { apply(compiler: Compiler): void };
    NormalModule: { getCompilationHooks(compilation: object): { loader: Hook<LoaderContext> } };
  };
}

export interface LoaderOptions {
  /** Say nothing of a module that is left without tags. */
  isQuiet: boolean;
  floating: boolean;
  packages: Packages;
}

export interface LoaderContext {
  resourcePath: string;
  resourceQuery: string;
  rootContext: string;
  sourceMap?: boolean;
  data: { wantsMap?: boolean };
  _module?: { type?: string };
  getOptions(): LoaderOptions;
  context: string;
  getResolve(options: object): (folder: string, request: string) => Promise<unknown>;
  async(): (error: null, content: string | Buffer, map?: object | string, meta?: unknown) => void;
}
