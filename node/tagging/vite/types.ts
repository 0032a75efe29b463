// The parts of Vite's API that the plugin uses. They are the same from Vite 5 on, and spare our types an import of it.
import type { IncomingMessage, ServerResponse } from 'node:http';

export interface OutputOptions {
  sourcemap?: unknown;
  preserveModules?: boolean;
}

export interface BuildConfig {
  sourcemap?: unknown;
  lib?: unknown;
  ssr?: unknown;
  rollupOptions?: { output?: OutputOptions | OutputOptions[] };
  rolldownOptions?: { output?: OutputOptions | OutputOptions[] };
}

type ConfigHook = (config: unknown) => unknown;

export interface OtherPlugin {
  transform?: unknown;
  configResolved?: ConfigHook | { handler: ConfigHook };
}

export interface Chunk {
  fileName: string;
  isEntry: boolean;
  imports: string[];
  dynamicImports: string[];
  modules: Record<string, { renderedLength: number }>;
  moduleIds: string[];
}

export interface ResolvedConfig {
  root: string;
  base: string;
  command: string;
  build: BuildConfig;
  /** It is absent in Vite 5. */
  environments?: Record<string, { build: BuildConfig }>;
  ssr?: { target?: string };
  plugins: { name: string }[];
  /** Vitest's part of the config. */
  test?: { browser?: { enabled?: boolean } };
  server: { https?: unknown; allowedHosts?: string[] | true };
  additionalAllowedHosts?: string[];
  logger: { error(message: string, options?: { timestamp?: boolean }): void };
}

export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

export interface DevServer {
  config: ResolvedConfig;
  middlewares: { use(handler: Middleware): unknown };
  ws: { send(payload: { type: 'error'; err: Record<string, unknown> }): void };
}

export interface PluginContext {
  /** It is absent in Vite 5. */
  environment?: { name: string; config: { consumer: string; build: BuildConfig; resolve: { conditions: string[] } } };
  getCombinedSourcemap(): object;
  resolve(request: string, importer: string): Promise<unknown>;
}

export function outputsOf(build: BuildConfig | undefined): OutputOptions[] {
  return [(build?.rolldownOptions ?? build?.rollupOptions)?.output ?? []].flat();
}
