// Follows what is no promise: timers, ticks, file requests and sockets, which Node calls async resources.
// It remembers who set each short timer. A package often starts its work from one, and the application's call into
// the package is then on no promise's stack.
import { createHook, executionAsyncResource, type AsyncHook, type HookCallbacks } from 'node:async_hooks';
import { FieldCarrier } from '../../../src/runtime/identity';
import { patch, type Undo } from '../../../src/runtime/patch';
import { nodeModule } from '../../platform/builtin';
import { OWN_FILE } from '../../platform/own-file';
import { job } from './job';
import { originOf, type AsyncStep } from './origin';
import { captureWith, sitesOf } from './stacks';
import { stepAfter, stepOf } from './steps';

/** `type` is Node's name for the kind of resource. */
export type Watcher = (type: string, resource: object, asyncId: number) => void;

/** The private fields of Node's timers that we read. */
export interface Timer {
  _idleTimeout?: number;
  _onTimeout?: unknown;
  _onImmediate?: unknown;
  _repeat?: number | null;
  _destroyed?: boolean;
  hasRef(): boolean;
}

/** Longer timers are mostly time-outs, which are many and seldom fire. */
const LONGEST_DELAY_MS = 100;
/** A stack keeps its frames' objects alive, and a program may keep a timer for ever. So only the latest have one. */
const MOST_STACKS = 256;
/** Those of our hook, and those in which Node makes a resource. */
const RESOURCE_FRAMES = 10;

const NATIVE_TEXT = 'function () { [native code] }';

const FORGOTTEN: Partial<AsyncStep> = { stack: undefined, earlier: undefined, first: undefined, isCut: true };

class StepField extends FieldCarrier {
  #step: AsyncStep | undefined;

  static write(resource: object, step: AsyncStep | undefined): void {
    (#step in resource ? resource : new StepField(resource)).#step = step;
  }

  static read(resource: object): AsyncStep | undefined {
    return #step in resource ? resource.#step : undefined;
  }
}

const latest: WeakRef<AsyncStep>[] = [];
const nodesCallbacks = new WeakMap<object, boolean>();
let count = 0;
let watchers: Watcher[] = [];
let isOurs = false;

export function watchCallbacks(): Undo {
  const hook = enableHook({ init });
  return () => hook.disable();
}

export function watchResources(watcher: Watcher): Undo {
  watchers = [...watchers, watcher];
  return () => (watchers = watchers.filter((other) => other !== watcher));
}

/** Sets a timer of our own, which must cost no stack and belong to nobody. */
export function unobserved<T>(setTimer: () => T): T {
  isOurs = true;
  try {
    return setTimer();
  } finally {
    isOurs = false;
  }
}

/** Node would turn on its own promise hooks for an async hook, and they put symbols on every promise. */
export function enableHook(callbacks: HookCallbacks): AsyncHook {
  const withheld = areAsyncHooksOn()
    ? undefined
    : patch(nodeModule('node:v8').promiseHooks, 'createHook', { value: () => () => {} });
  try {
    return createHook(callbacks).enable();
  } finally {
    withheld?.();
  }
}

/** The step that the running microtask or callback is. */
export function currentStep(): AsyncStep | undefined {
  return job.origin === undefined ? StepField.read(executionAsyncResource()) : (job.step ??= stepOf(job.origin));
}

/** Gives the resource's callback a step, so that the history of what it starts goes back through here. */
export function carryStep(type: string, resource: object, isInScope: boolean): void {
  if (hasStep(resource)) return;
  if (mayRunProgramsCode(type, resource)) recordStep(resource, isInScope);
  else if (type === 'TickObject') StepField.write(resource, currentStep());
}

function mayRunProgramsCode(type: string, resource: object): boolean {
  if (isTimer(type)) return (resource as Timer).hasRef() && !onlySettlesPromise(resource as Timer);
  if (type !== 'TickObject') return /^(Microtask|FSREQCALLBACK|\w+REQUEST|ZLIB|GETADDRINFOREQWRAP)$/.test(type);
  const { callback, args } = resource as { callback: object; args?: unknown[] };
  // `server.listen(port, '127.0.0.1')` looks the address up, and opens its socket in the tick that brings the answer.
  return (args?.[0] === null && args.length > 1) || !isNodesOwn(callback);
}

/** Node queues several ticks for each request. Their stacks would be costly, and say nothing. */
function isNodesOwn(callback: object): boolean {
  let isOwn = nodesCallbacks.get(callback);
  if (isOwn === undefined) {
    const files = sitesOf(captureWith(RESOURCE_FRAMES)).map((site) => site.getFileName() ?? '');
    const caller = files.find((file) => file !== OWN_FILE && !/async_hooks|task_queues/.test(file));
    nodesCallbacks.set(callback, (isOwn = !!caller?.startsWith('node:')));
  }
  return isOwn;
}

/** Makes the running code's stack the step of the resource's callbacks. */
function recordStep(resource: object, isInScope: boolean): void {
  const step = stepAfter(currentStep(), captureWith(RESOURCE_FRAMES), isInScope);
  StepField.write(resource, step);
  const slot = count++ % MOST_STACKS;
  const oldest = latest[slot]?.deref();
  if (oldest && !Array.isArray(oldest.stack)) Object.assign(oldest, FORGOTTEN);
  latest[slot] = new WeakRef(step);
}

export function giveStep(resource: object, step: AsyncStep): void {
  if (!hasStep(resource)) StepField.write(resource, step);
}

function hasStep(resource: object): boolean {
  return !!StepField.read(resource);
}

function isTimer(type: string): boolean {
  return type === 'Timeout' || type === 'Immediate';
}

/** The timer whose callback is running. */
export function runningTimer(): object | undefined {
  const resource = executionAsyncResource();
  return '_onTimeout' in resource || '_onImmediate' in resource ? resource : undefined;
}

/** In `setTimeout(resolve)`, the promise has the stack already. Only the engine's own functions have neither text nor a name. */
function onlySettlesPromise({ _onTimeout, _onImmediate }: Timer): boolean {
  const callback = _onTimeout ?? _onImmediate;
  return typeof callback === 'function' && Function.prototype.toString.call(callback) === NATIVE_TEXT && !callback.name;
}

function init(asyncId: number, type: string, _trigger: number, resource: object): void {
  if (type === 'PROMISE' || isOurs) return;
  // What an async hook throws ends the process.
  try {
    for (const watch of watchers) watch(type, resource, asyncId);
    if (isTimer(type) && !hasStep(resource) && startsWorkSoon(resource as Timer)) recordStep(resource, false);
  } catch {
    // The stack is full, and the resource goes without a trace.
  }
}

function startsWorkSoon(timer: Timer): boolean {
  return (timer._idleTimeout ?? 0) <= LONGEST_DELAY_MS && !onlySettlesPromise(timer);
}

/** Async hooks put their ids on each promise. */
function areAsyncHooksOn(): boolean {
  const probe = Promise.resolve();
  // It must not be taken for a floating promise of the program's.
  const origin = originOf(probe);
  if (origin) origin.branches++;
  return Object.getOwnPropertySymbols(probe).length > 0;
}
