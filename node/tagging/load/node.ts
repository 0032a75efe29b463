// Tags modules as Node or Deno loads them. Tags go in last, after every other loader has made JavaScript.
import Module from 'node:module';
import { isMainThread, parentPort } from 'node:worker_threads';
import { attempt } from '../../../src/runtime/attempt';
import { patch } from '../../../src/runtime/patch';
import { leftToDeno } from './deno';
import { dialectOfFormat, tagLoaded, type LoadContext, type Loaded } from './loaded';
import { startThreadFor, tagOnLoadersThread } from './loaders-thread';
import { tagAtLoad } from './tag-at-load';
import { OTHER_RUNTIME } from '../../platform/runtime';

type Next<T> = (specifier: string, context: object) => T;

interface SyncHooks {
  resolve?(specifier: string, context: { parentURL?: string }, next: Next<unknown>): unknown;
  load(url: string, context: LoadContext, next: Next<Loaded>): Loaded;
}

type RegisterHooks = (hooks: SyncHooks) => { deregister(): void };
type Compile = (this: unknown, code: string, file: string, ...rest: unknown[]) => unknown;

/**
 * For each major version, the first release whose `registerHooks` can be used. In earlier ones, such a hook crashes
 * the program beside an asynchronous loader, and takes `require.cache` away from imported CommonJS.
 */
const FIRST_WITH_SOUND_HOOKS: Record<number, [minor: number, patch: number]> = { 22: [22, 3], 24: [11, 1], 25: [1, 0] };

/** Node 20 runs preloads on the thread of its loader hooks too. That thread has no port to a parent. */
export const IS_HOOKS_THREAD = !isMainThread && !parentPort;

export function tagInNode(): void {
  tagCommonJs();
  const registerHooks = Reflect.get(Module, 'registerHooks') as RegisterHooks | undefined;
  if (registerHooks && hasSoundHooks()) attempt(() => tagOnThisThread(registerHooks));
  else tagOnLoadersThread();
}

function hasSoundHooks(): boolean {
  const [major = 0, minor = 0, patchLevel = 0] = process.versions.node.split('.').map(Number);
  if (OTHER_RUNTIME || major >= 26) return true;
  const [firstMinor = Infinity, firstPatch = 0] = FIRST_WITH_SOUND_HOOKS[major] ?? [];
  return minor > firstMinor || (minor === firstMinor && patchLevel >= firstPatch);
}

/** tsx, ts-node and Babel all end by calling this, so it sees their output, which a `load` hook does not. */
function tagCommonJs(): void {
  const prototype = Module.prototype as unknown as { _compile: Compile };
  const compile = prototype._compile;
  const value: Compile = function (code, file, ...rest) {
    startThreadFor(code);
    return compile.call(this, tagAtLoad(code, file, dialectOfFormat(rest[0])), file, ...rest);
  };
  patch(prototype, '_compile', { value, writable: true });
}

function tagOnThisThread(registerHooks: RegisterHooks): void {
  const hooks: SyncHooks = {
    resolve(specifier, context, next) {
      // The hook that was registered last runs outermost. By the time of the entry point, every preload has its own.
      if (context.parentURL === undefined) moveOutermost();
      return next(specifier, context);
    },
    load(url, context, next) {
      const loaded = next(url, context);
      const goesToCompile = [...(context.conditions ?? [])].includes('require');
      if (goesToCompile) return loaded;
      const tagged = tagLoaded(url, context, loaded);
      return OTHER_RUNTIME && tagged === loaded ? leftToDeno(url, loaded) : tagged;
    },
  };
  let registered = registerHooks(hooks);

  function moveOutermost(): void {
    // A `resolve` hook slows every `require()`, and is of no more use once the preloads are over.
    const isEntryPoint = !OTHER_RUNTIME && !module.isPreloading;
    registered.deregister();
    registered = registerHooks(isEntryPoint ? { load: hooks.load } : hooks);
  }
}
