// The parts of Bun's API that the loader uses.

/** Nothing passes the module on to the next plugin. */
export type Loaded = { contents: string } | undefined;

export interface Request {
  path: string;
  importer: string;
  kind: string;
}

export interface Builder {
  onResolve(options: { filter: RegExp }, resolve: (request: Request) => void): void;
  onLoad(options: { filter: RegExp }, load: (module: { path: string }) => Loaded): void;
}

interface Scanned {
  imports: { kind: string; path: string }[];
  exports: string[];
}

interface Api {
  main: string;
  version: string;
  semver: { order(one: string, other: string): number };
  plugin(plugin: { name: string; setup(builder: Builder): void }): void;
  resolveSync(specifier: string, folder: string): string;
  Transpiler: new (options: { loader: string }) => { scan(code: string): Scanned };
}

export const bun = Reflect.get(globalThis, 'Bun') as Api;
