// Once there is a `load` hook, Deno runs whatever `require()` loads as JavaScript, JSON and addons too.
import Module from 'node:module';
import { dirname, extname } from 'node:path';
import { patch } from '../../../src/runtime/patch';

interface Loading {
  filename: string;
  paths: string[];
  loaded: boolean;
  load(file: string): void;
}

interface Internals {
  _extensions: Record<string, ((module: Loading, file: string) => void) | undefined>;
  _nodeModulePaths(folder: string): string[];
  prototype: Loading;
}

/** Sends each file that is not `.js` to the handler for its extension, as Deno does without hooks. */
export function keepRequireHandlers(): void {
  const internals = Module as unknown as Internals;
  const { load } = internals.prototype;
  function value(this: Loading, file: string): void {
    const handler = extname(file) === '.js' ? undefined : internals._extensions[extname(file)];
    if (!handler) return load.call(this, file);
    this.filename = file;
    this.paths = internals._nodeModulePaths(dirname(file));
    handler(this, file);
    this.loaded = true;
  }
  patch(internals.prototype, 'load', { value, writable: true });
}
