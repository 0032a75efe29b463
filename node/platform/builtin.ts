import Module from 'node:module';

interface Builtins {
  'node:crypto': typeof import('node:crypto');
  'node:inspector': typeof import('node:inspector');
  'node:perf_hooks': typeof import('node:perf_hooks');
  'node:v8': typeof import('node:v8');
  'node:tty': typeof import('node:tty');
  'node:assert': typeof import('node:assert');
  'node:worker_threads': typeof import('node:worker_threads');
}

/** Loads a module of Node's at first use. Each would add to start-up. */
export function nodeModule<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // webpack warns of a plain call of `createRequire` whose argument it cannot work out.
  const load = process.getBuiltinModule ?? Reflect.apply(Module.createRequire, Module, [process.execPath]);
  return load(name);
}
