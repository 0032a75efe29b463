// A `load` hook turns off parts of Deno's own loading. This turns them on again.
import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { dirname, extname } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { patch } from '../../../src/runtime/patch';
import type { Loaded } from './loaded';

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

/**
 * Deno takes what a hook gives for text in the language of its extension, which breaks WebAssembly and `--ext`.
 * Given no source, it loads the module in its own way. So a module that no hook changed is given back without one.
 */
export function leftToDeno(url: string, loaded: Loaded): Loaded {
  const isUnchanged = orNothing(() => readFileSync(new URL(url), 'utf8') === loaded.source);
  return isUnchanged ? { ...loaded, source: null } : loaded;
}

/** Deno runs whatever `require()` loads as plain JavaScript. This sends JSON, addons and hooked files to their handlers. */
export function keepRequireHandlers(): void {
  const internals = Module as unknown as Internals;
  const { load } = internals.prototype;
  const forJavaScript = internals._extensions['.js'];
  function value(this: Loading, file: string): void {
    const handler = internals._extensions[extname(file)];
    if (!handler || handler === forJavaScript) return load.call(this, file);
    this.filename = file;
    this.paths = internals._nodeModulePaths(dirname(file));
    handler(this, file);
    this.loaded = true;
  }
  patch(internals.prototype, 'load', { value, writable: true });
}
