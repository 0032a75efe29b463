// Ways to hear from a runner that put no frame of ours on a test's stack, where its failure would show it.
// They are getters and setters, on the runner's objects or on the prototypes of Node's own classes.
import Module from 'node:module';
import { attempt } from '../../../src/runtime/attempt';
import { assignOwn, patch, type Undo } from '../../../src/runtime/patch';

const moduleWatchers = new Set<(module: Module) => void>();
let stopWatchingModules: Undo | undefined;

/** Calls back when a constructor assigns `key` to an object that inherits from `prototype`. */
export function onConstruct<T>(prototype: object, key: string, listener: (instance: T) => void): Undo | undefined {
  return patch(prototype, key, {
    get: () => undefined,
    set(this: object, value: unknown) {
      assignOwn(this, key, value);
      attempt(() => listener(this as T));
    },
  });
}

/** Calls back when this property is read, which for a method is just before it is called. */
export function onRead<T>(owner: object, key: string, listener: (receiver: T) => void): Undo | undefined {
  return observe(owner, key, { read: listener });
}

/** Calls back after this property is assigned. */
export function onWrite<V>(owner: object, key: string, listener: (value: V) => void): Undo | undefined {
  return observe(owner, key, { write: listener });
}

export function observe<T, V>(
  owner: object,
  key: string,
  { read, write }: { read?: (receiver: T) => void; write?: (value: V) => void },
): Undo | undefined {
  let value: unknown = Reflect.get(owner, key);
  const undo = patch(owner, key, {
    get(this: T) {
      if (read) attempt(() => read(this));
      return value;
    },
    set(this: object, assigned: V) {
      if (this !== owner) return assignOwn(this, key, assigned);
      value = assigned;
      if (write) attempt(() => write(assigned));
    },
  });
  if (!undo) return;
  return () => {
    undo();
    if (Object.hasOwn(owner, key)) Reflect.set(owner, key, value);
  };
}

/** Gives the exports of each CommonJS module whose file matches, now or when it has loaded. */
export function onModule<T>(file: RegExp, listener: (exported: T) => void): Undo | undefined {
  function watch(module: Module): void {
    if (!file.test(module.id)) return;
    if (module.loaded) listener(module.exports as T);
    else onWrite(module, 'loaded', (isLoaded) => isLoaded && listener(module.exports as T));
  }
  const cache = (Module as unknown as { _cache: Record<string, Module> })._cache;
  for (const file in cache) attempt(() => watch(cache[file] as Module));
  // This is the last property that Node's constructor assigns. It can have only one setter, which all callers share.
  if (!moduleWatchers.size)
    stopWatchingModules = onConstruct<Module>(Module.prototype, 'children', (made) =>
      moduleWatchers.forEach((one) => one(made)),
    );
  moduleWatchers.add(watch);
  return () => moduleWatchers.delete(watch) && !moduleWatchers.size && stopWatchingModules?.();
}
