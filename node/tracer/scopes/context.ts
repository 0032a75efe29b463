// Knows which test and which request the running code works for. Each promise and each async resource gets the scope
// in which it was made, and its callback runs in that scope.
// AsyncLocalStorage would not do. Before Node 24 it puts symbols on every promise, which `console.log` prints and
// `toEqual` compares. It also lends a test's name to whoever next uses a pooled socket that the test opened.
import { executionAsyncId, executionAsyncResource } from 'node:async_hooks';
import { FieldCarrier } from '../../../src/runtime/identity';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import type { Request, Scope, Span, Test } from '../../../src/hangs/scope';
import { carryStep, watchResources, type Timer } from '../capture/callbacks';
import { follow } from '../capture/hooks';
import { job } from '../capture/job';
import type { Origin } from '../capture/origin';
import { stepAfter } from '../capture/steps';

/** These call back for as long as they live, and for whoever uses them next. */
const LONG_LIVED =
  /^((TCP|PIPE)(SERVER)?WRAP|(TLS|UDP|TTY|SIGNAL|FSEVENT|PROCESS)WRAP|STATWATCHER|MESSAGEPORT|WORKER|JSSTREAM|HTTP2SESSION|HTTPINCOMINGMESSAGE)$/;
/** The hooks do not see what a subclass's `then` waits for, so any other work may have woken it. */
const UNKNOWN_WAKER: Scope = {};

/** The tests that have begun and not ended. */
export const runningTests = new Set<Test>();

/** Keeps a resource's scope in a private field, which the program cannot see. */
class ScopeField extends FieldCarrier {
  #scope: Scope | undefined;
  #isLongLived = false;

  static write(resource: object, scope: Scope | undefined, isLongLived: boolean): void {
    if (!(#scope in resource) && !scope) return;
    const field = #scope in resource ? resource : new ScopeField(resource);
    field.#scope = scope;
    field.#isLongLived = isLongLived;
  }

  static read(resource: object): Scope | undefined {
    if (!(#scope in resource)) return;
    if (!resource.#isLongLived) return resource.#scope;
    const { test, claim } = resource.#scope ?? {};
    if (test && isAlone(test)) return { test, claim };
    return claim && { claim };
  }
}

/** The scope of the running microtask, and Node's async id as it began. */
let ofJob: Scope | undefined;
let idOfJob = 0;
let stop: Undo | undefined;

/** Starts carrying scopes, unless that has begun. A program with no test and no server pays nothing for them. */
export function startContext(): void {
  idOfJob = stop ? idOfJob : executionAsyncId();
  stop ??= undoAll([follow({ made, began, settled, ended }), watchResources(onResource)]);
}

export function stopContext(): void {
  stop?.();
  stop = ofJob = undefined;
  runningTests.clear();
}

export function currentScope(): Scope | undefined {
  return isInJob() ? ofJob : ScopeField.read(executionAsyncResource());
}

/** The rest of this callback or microtask, and all that it starts, runs in `scope`. It adds no frame to any stack. */
export function enter(scope: Scope | undefined): void {
  // How the runner came here says nothing of the test.
  if (isInJob() && scope?.test !== ofJob?.test) job.step = stepAfter(undefined, undefined, true);
  if (isInJob()) ofJob = scope;
  else bind(executionAsyncResource(), scope);
}

/** The resource's callbacks run in `scope` from now on. */
export function bind(resource: object, scope: Scope | undefined): void {
  ScopeField.write(resource, scope, false);
}

/** The resource stops working for this request, unless it has gone on to the next already. */
export function unbind(resource: object, request: Request): void {
  const scope = ScopeField.read(resource);
  if (scope?.request === request) bind(resource, { ...scope, request: undefined });
}

/** Whether the test is running, and no other is but its own parents and subtests. */
export function isAlone(test: Test): boolean {
  return !test.isOver && [...runningTests].every((other) => isWithin(test, other) || isWithin(other, test));
}

export function isWithin(inner: Test | undefined, outer: Test): boolean {
  return !!inner && (inner === outer || isWithin(inner.parent, outer));
}

export function markShared(span: Span | undefined): void {
  if (span) span.sharedFrom ??= job.nextId;
}

/** The scope without the names that may mislead. A test or a request that is still running keeps its name. */
export function trusted(scope: Scope = {}): Scope {
  return scope.mayBeNextJob ? wokenBy(scope, {}) : scope;
}

/**
 * The scope of a reaction whose promise `waker` settled. When work of an ended test or request is woken by other
 * work, it may be a queue that now runs a job of the waker's. So from then on it has no name.
 */
function wokenBy(scope: Scope, waker: Scope): Scope {
  const { test, request, drop, claim } = scope;
  const losesTest = !!test && waker.test !== test && test.isOver;
  const losesRequest = !!request && waker.request !== request && request.isOver();
  if (!losesTest && !losesRequest) return scope;
  return { test: losesTest ? undefined : test, request: losesRequest ? undefined : request, drop, claim };
}

/** Inside `resource.runInAsyncScope()`, a microtask runs in that resource's scope. */
function isInJob(): boolean {
  return job.promise !== undefined && (executionAsyncId() === idOfJob || executionAsyncResource() === job.promise);
}

function made(_promise: object, origin: Origin): void {
  origin.scope ??= currentScope();
}

function began(_promise: object, origin: Origin, isReaction: boolean): void {
  const scope = origin.wait?.scope ?? origin.scope;
  const waker = !isReaction ? undefined : origin.parent ? origin.parentOrigin?.settledIn : UNKNOWN_WAKER;
  ofJob = scope && waker && waker !== scope ? wokenBy(scope, waker) : scope;
  idOfJob = executionAsyncId();
}

function ended(): void {
  ofJob = undefined;
}

function settled(_promise: object, origin: Origin): void {
  if (origin.branches > 0) origin.settledIn = currentScope();
  const isEarlierPromise = origin.job !== job.number && origin.parent === undefined && origin !== job.origin;
  if (isEarlierPromise && ofJob !== undefined && !ofJob.mayBeNextJob) {
    // This is several times quicker than a spread.
    const { test, request, claim, drop } = ofJob;
    ofJob = { test, request, claim, drop, mayBeNextJob: true };
  }
}

function onResource(type: string, resource: object): void {
  const scope = currentScope();
  const isLongLived = !!scope && (type === 'Timeout' ? !!(resource as Timer)._repeat : LONG_LIVED.test(type));
  ScopeField.write(resource, scope, isLongLived);
  const isShared = (scope?.request ?? scope?.test)?.sharedFrom !== undefined;
  // The stack may show that a queue is running another's job. `names.ts` looks for that.
  if (isShared && !isLongLived) carryStep(type, resource, true);
}
