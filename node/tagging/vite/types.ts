// The parts of Vite's API that the plugin uses. They are the same from Vite 5 on, and spare our types an import of it.
import type { IncomingMessage, ServerResponse } from 'node:http';

export interface UserConfig {
  build?: { sourcemap?: unknown; ssr?: unknown };
}

export interface DevServer {
  config: { logger: { error(message: string, options?: { timestamp?: boolean }): void } };
  middlewares: { use(path: string, handler: (request: IncomingMessage, response: ServerResponse) => void): unknown };
  ws: { send(payload: { type: 'error'; err: Record<string, unknown> }): void };
}

export interface TransformContext {
  getCombinedSourcemap(): object;
  warn(message: string): void;
}
