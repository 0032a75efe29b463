// The parts of webpack's and Rspack's API that the plugin uses. They spare our types an import of either.

interface Hook<T> {
  tap(name: string, listener: (value: T) => void): void;
}

export interface Compiler {
  context: string;
  options: {
    mode?: string;
    devtool?: string | false;
    plugins: ({ name?: string } | undefined)[];
    target?: string | string[] | false;
    output: { library?: unknown };
    module: { rules: unknown[] };
  };
  hooks: { compilation: Hook<object> };
  webpack: {
    rspackVersion?: string;
    SourceMapDevToolPlugin: new (options: object) => { apply(compiler: Compiler): void };
    NormalModule: { getCompilationHooks(compilation: object): { loader: Hook<LoaderContext> } };
    EntryPlugin: new (
      context: string,
      entry: string,
      options: { name: undefined },
    ) => { apply(compiler: Compiler): void };
  };
}

export interface LoaderOptions {
  /** The module that starts the runtime, and its code. It is absent for a library. */
  runtime?: { file: string; code: string };
}

export interface LoaderContext {
  resourcePath: string;
  resourceQuery: string;
  rootContext: string;
  sourceMap?: boolean;
  data: { wantsMap?: boolean };
  utils: { contextify(context: string, request: string): string };
  context: string;
  getOptions(): LoaderOptions;
  emitWarning(warning: Error): void;
  callback(error: null, code: string, map?: object | string): void;
}
