// Which test and which request the running code works for. The promise hooks carry that along promises, and an async
// hook carries it along callbacks. AsyncLocalStorage would not do: before Node 24 it puts symbols on every promise,
// which `console.log` prints and `toEqual` compares, and it cannot tell a test's own callback from a pooled socket's.
import { createHook, executionAsyncResource, type AsyncHook } from 'node:async_hooks';
import { types } from 'node:util';
import type { HttpRequest, TestName } from '../../../src/report/report';
import { FieldCarrier } from '../../../src/runtime/identity';
import { patch, type Undo } from '../../../src/runtime/patch';
import { nodeModule } from '../../platform/builtin';
import { originOf } from './origin';
import type { Wait } from './waits';

export interface Scope {
  test?: Test;
  request?: Request;
  /** The promise that an ended test dropped, when this work belongs to it. */
  drop?: Wait;
  /** The work went on after it settled an earlier promise. A queue does so to start its next job, which may be anyone's. */
  mayBeNextJob?: boolean;
}

/** One run of a test with its `beforeEach` and `afterEach` hooks, or one run of a suite's hook. */
export interface Test extends TestName {
  isOver: boolean;
  isHook: boolean;
  /** The test of which this is a subtest. */
  parent?: Test;
}

export interface Request extends HttpRequest {
  isOver(): boolean;
}

/** These call back for as long as they live, and for whoever uses them next. */
const LONG_LIVED =
  /^((TCP|PIPE)(SERVER)?WRAP|(TLS|UDP|TTY|SIGNAL|FSEVENT|PROCESS)WRAP|STATWATCHER|MESSAGEPORT|WORKER|JSSTREAM|HTTP2SESSION|HTTPINCOMINGMESSAGE)$/;

export const context = {
  scope: undefined as Scope | undefined,
  /** The tests that have begun and not ended. */
  running: new Set<Test>(),
};

/** Keeps a resource's scope in a private field, which the program cannot see. */
class ScopeField extends FieldCarrier {
  #scope: Scope | undefined;
  #isLongLived = false;
  #listener: (() => void) | undefined;

  static write(resource: object, scope: Scope | undefined, isLongLived: boolean): void {
    if (!(#scope in resource) && !scope) return;
    const field = #scope in resource ? resource : new ScopeField(resource);
    field.#scope = scope;
    field.#isLongLived = isLongLived;
  }

  static listen(resource: object, listener: () => void): void {
    (#scope in resource ? resource : new ScopeField(resource)).#listener = listener;
  }

  /** The resource is calling back. Gives the scope for that. */
  static call(resource: object): Scope | undefined {
    if (!(#scope in resource)) return;
    resource.#listener?.();
    if (!resource.#isLongLived) return resource.#scope;
    const test = resource.#scope?.test;
    return test && isAlone(test) ? { test } : undefined;
  }
}

/** The callbacks that are running, each with the scope that it interrupted. */
const interrupted: { id: number; scope: Scope | undefined }[] = [];
const watchers = new Set<(type: string, resource: object) => void>();
let hook: AsyncHook | undefined;

/** Starts carrying scopes along callbacks, unless that has begun. */
export function startContext(): void {
  if (hook) return;
  hook = createHook({ init, before, after });
  const undo = areAsyncHooksOn() ? undefined : withholdPromiseHooks();
  try {
    hook.enable();
  } finally {
    undo?.();
  }
}

export function stopContext(): void {
  hook?.disable();
  hook = context.scope = undefined;
  interrupted.length = 0;
  context.running.clear();
}

/** The rest of this callback or microtask, and all that it starts, runs in `scope`. It adds no frame to any stack. */
export function enter(scope: Scope | undefined): void {
  context.scope = scope;
}

/** The resource's callbacks run in `scope` from now on. */
export function bind(resource: object, scope: Scope): void {
  ScopeField.write(resource, scope, false);
}

/** `listener` runs just before each of the resource's callbacks. It must not throw. */
export function onCallback(resource: object, listener: () => void): void {
  ScopeField.listen(resource, listener);
}

/** `watcher` gets each new async resource that is no promise. */
export function watchResources(watcher: (type: string, resource: object) => void): Undo {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/** Whether the test is running, and no other is but its own parents and subtests. */
export function isAlone(test: Test): boolean {
  return !test.isOver && [...context.running].every((other) => isWithin(test, other) || isWithin(other, test));
}

export function isWithin(inner: Test | undefined, outer: Test): boolean {
  return !!inner && (inner === outer || isWithin(inner.parent, outer));
}

/**
 * The scope of a reaction whose promise `waker` settled. When work of an ended test or request is woken by other
 * work, it may be a queue that now runs a job of the waker's. So from then on it has no name.
 */
export function wokenBy(scope: Scope, waker: Scope): Scope {
  const { test, request, drop } = scope;
  const losesTest = !!test && waker.test !== test && test.isOver;
  const losesRequest = !!request && waker.request !== request && request.isOver();
  if (!losesTest && !losesRequest) return scope;
  return { test: losesTest ? undefined : test, request: losesRequest ? undefined : request, drop };
}

/** The scope without the names that may mislead. A test or a request that is still running keeps its name. */
export function trusted(scope: Scope = {}): Scope {
  return scope.mayBeNextJob ? wokenBy(scope, {}) : scope;
}

function init(_id: number, type: string, _trigger: number, resource: object): void {
  if (type === 'PROMISE') return;
  // What an async hook throws ends the process.
  try {
    const { scope } = context;
    const isInterval = type === 'Timeout' && !!(resource as { _repeat?: unknown })._repeat;
    ScopeField.write(resource, scope, !!scope && (isInterval || LONG_LIVED.test(type)));
    for (const watch of watchers) watch(type, resource);
  } catch {
    // The stack is full, and the resource goes without a scope.
  }
}

function before(id: number): void {
  const resource = executionAsyncResource();
  if (types.isPromise(resource)) return;
  interrupted.push({ id, scope: context.scope });
  context.scope = ScopeField.call(resource);
}

function after(id: number): void {
  // An exception may have ended inner callbacks too.
  const index = interrupted.findLastIndex((callback) => callback.id === id);
  if (index < 0) return;
  context.scope = interrupted[index]?.scope;
  interrupted.length = index;
}

/** Async hooks put their ids on each promise. */
function areAsyncHooksOn(): boolean {
  const probe = Promise.resolve();
  // It must not be taken for a floating promise of the program's.
  const origin = originOf(probe);
  if (origin) origin.branches++;
  return Object.getOwnPropertySymbols(probe).length > 0;
}

/** Node would turn on its own promise hooks for our async hook. It still does when the program enables one. */
function withholdPromiseHooks(): Undo | undefined {
  return patch(nodeModule('node:v8').promiseHooks, 'createHook', { value: () => () => {} });
}
