// The loader hooks for versions of Node that cannot run them on the program's thread.
import { writeSync } from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { asLines } from '../../src/report/deliver/text';
import { attempt, setDebug } from '../../src/runtime/attempt';
import { tagLoaded, type LoadContext, type Loaded } from '../tagging/load/loaded';
import { connectToOtherThread, withLatestPackages } from '../tagging/load/packages';

type Next<T> = (specifier: string, context: object) => Promise<T>;

/** The chain may hold these hooks twice. Only the outer one tags, since it sees what other loaders make. */
const loading = new Set<string>();
let isOutermost = false;

export function initialize(data?: { isDebugging: boolean; port: MessagePort }): void {
  if (data) connectToOtherThread(data.port);
  if (data?.isDebugging) setDebug((text) => writeSync(2, `${asLines(text)}\n`));
}

export async function resolve(
  specifier: string,
  context: { parentURL?: string },
  next: Next<unknown>,
): Promise<unknown> {
  // The hook that was registered last runs outermost. By the time of the entry point, every preload has its own.
  if (context.parentURL === undefined && !isOutermost) {
    isOutermost = true;
    // On this thread it gives a promise, though its type says otherwise.
    await attempt((): unknown => register('./load-hooks.mjs', pathToFileURL(__filename)));
  }
  return next(specifier, context);
}

export async function load(url: string, context: LoadContext, next: Next<Loaded>): Promise<Loaded> {
  if (loading.has(url)) return next(url, context);
  loading.add(url);
  try {
    const loaded = await next(url, context);
    return withLatestPackages(() => tagLoaded(url, context, loaded));
  } finally {
    loading.delete(url);
  }
}
