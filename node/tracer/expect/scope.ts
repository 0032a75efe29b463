// Claims the rejections and exceptions that come from one function, by its async context.
import { AsyncLocalStorage, createHook, executionAsyncId } from 'node:async_hooks';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { nodeModule } from '../../platform/builtin';
import { CONTEXT_TYPE } from '../capture/origin';
import { chainFrom } from '../../../src/runtime/chain';

export interface Scope {
  /** Each returns true to keep it from everyone else. */
  onRejection?(reason: unknown, promise: unknown): boolean;
  onException?(error: unknown): boolean;
  /** Timers, requests and promises that it started and that have not finished. */
  inFlight: Set<unknown>;
  outer?: Scope;
}

const storage = new AsyncLocalStorage<Scope | undefined>();
const open = new Set<Scope>();
const owners = new WeakMap<object, Scope>();
const claimed = new WeakSet<object>();
let lastCallback: Scope | undefined;
/** The exception that was claimed since a callback last began. */
let justClaimed: { error: unknown } | undefined;
let stopHooks: Undo | undefined;

export const claims = { claimRejection, expectsRejection, wasClaimed, claimException };

export function hasScopes(): boolean {
  return open.size > 0;
}

export function openScope(scope: Scope): Undo {
  scope.outer = storage.getStore();
  open.add(scope);
  stopHooks ??= startHooks();
  return () => {
    open.delete(scope);
    // Its promises keep the scope alive, and must not keep the test with it.
    scope.onRejection = scope.onException = undefined;
    scope.inFlight.clear();
    if (open.size) return;
    stopHooks?.();
    stopHooks = lastCallback = justClaimed = undefined;
  };
}

export function runIn<T>(scope: Scope | undefined, fn: () => T): T {
  return storage.run(scope, fn);
}

function claimRejection(reason: unknown, promise: unknown): boolean {
  const key = Object(promise) as object;
  if (!offer(owners.get(key) ?? storage.getStore(), (scope) => scope.onRejection?.(reason, promise))) return false;
  claimed.add(key);
  return true;
}

/** Whether `claimRejection` would be offered this promise. */
function expectsRejection(promise: object): boolean {
  return offer(owners.get(promise), (scope) => !!scope.onRejection);
}

function wasClaimed(promise: unknown): boolean {
  return claimed.has(promise as object);
}

function claimException(error: unknown): boolean {
  // In a worker thread, some builds of Node 22 and 24 emit each exception twice in a row.
  if (justClaimed && Object.is(justClaimed.error, error)) return true;
  // Before Node 24, a throw in queueMicrotask is reported after its context has been left.
  const scope = storage.getStore() ?? (executionAsyncId() === 0 ? lastCallback : undefined);
  if (!offer(scope, (candidate) => candidate.onException?.(error))) return false;
  justClaimed = { error };
  return true;
}

function offer(innermost: Scope | undefined, takes: (scope: Scope) => boolean | undefined): boolean {
  return chainFrom(innermost, ({ outer }) => outer).some(takes);
}

function startHooks(): Undo {
  const begin = (work: unknown) =>
    offer(storage.getStore(), (scope) => void (open.has(scope) && scope.inFlight.add(work)));
  const finish = (work: unknown) => open.forEach((scope) => scope.inFlight.delete(work));
  // A promise belongs to the scope that made it, or else to the one that rejected it.
  const own = (promise: object) => {
    const scope = storage.getStore();
    if (scope && !owners.has(promise)) owners.set(promise, scope);
  };
  const resources = createHook({
    init: (id, type) => void (type !== 'PROMISE' && type !== CONTEXT_TYPE && begin(id)),
    before: () => (justClaimed = undefined),
    after: () => (lastCallback = storage.getStore()),
    destroy: finish,
  }).enable();
  const stopPromiseHooks = nodeModule('node:v8').promiseHooks.createHook({
    init(promise) {
      own(promise);
      begin(promise);
    },
    settled(promise) {
      own(promise);
      finish(promise);
    },
  }) as Undo;
  return undoAll([() => storage.disable(), () => resources.disable(), stopPromiseHooks]);
}
