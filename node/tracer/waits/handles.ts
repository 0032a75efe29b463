// Follows what can keep the process alive, with the stack that opened it and the async steps before that.
import { executionAsyncResource } from 'node:async_hooks';
import type { Handle } from '../../../src/hangs/wait';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { now } from '../../platform/clock';
import { carryStep, currentStep, giveStep, watchResources, type Timer } from '../capture/callbacks';
import { follow } from '../capture/hooks';
import { job } from '../capture/job';
import type { AsyncStep, Origin } from '../capture/origin';
import { captureWith } from '../capture/stacks';
import { readSteps, stepAfter } from '../capture/steps';
import { currentScope } from '../scopes/context';
import type { Work } from '../scopes/names';
import { addAger, ageAfterTurn } from './ageing';

interface Resource extends Partial<Timer> {
  reading?: boolean;
  bytesWritten?: number;
  /** The socket under a TLS connection. */
  _parent?: Resource;
}

interface Young extends Pick<Handle, 'id' | 'scope' | 'time'> {
  type: string;
  resource: Resource;
  /** It has the stack that opened the handle. */
  step: AsyncStep;
}

/** What each of Node's types is called. */
const KINDS: Record<string, string | undefined> = {
  Timeout: 'a timer',
  TCPWRAP: 'a socket',
  PIPEWRAP: 'a pipe',
  TTYWRAP: 'the terminal',
  UDPWRAP: 'a UDP socket',
  TCPSERVERWRAP: 'a server',
  PIPESERVERWRAP: 'a server',
  FSEVENTWRAP: 'a file watcher',
  STATWATCHER: 'a file watcher',
  PROCESSWRAP: 'a child process',
  WORKER: 'a worker',
  MESSAGEPORT: 'a message port',
};
/** These keep the process alive only while they are read. */
const STREAMS = /^(TCP|PIPE|TTY)WRAP$/;
/** A package may open a socket many calls below the application's. Timers are many, and are set nearer to it. */
const MORE_FRAMES = { timer: 6, other: 30 };
const BETWEEN_TIDYING = 64;
const MOST_YOUNG = 256;
/** Past this many, no more timers are followed. Some of their lines are sure to be known by then. */
const MOST_HANDLES = 5000;

let young: Young[] = [];
let tidyAt = BETWEEN_TIDYING;
const aged = new Map<Handle & Work, { type: string; resource: WeakRef<Resource> }>();
/** How much each socket had sent when what it read last settled a promise. */
const sentAtAnswer = new WeakMap<Resource, number>();
let openSince = new Map<unknown, number>();
let refused = 0;
let purgeAt = BETWEEN_TIDYING;

export function followHandles(): Undo {
  return undoAll([
    watchResources(onResource),
    follow({ settled: noteAnswer }),
    addAger(ageNewest),
    () => aged.clear(),
    () => (young = []),
  ]);
}

/** A poller sets a new timer each time. So a handle counts as open for as long as its stack has had one. */
export function openHandles(): Handle[] {
  const open = stillOpen()
    .sort((one, other) => one.time - other.time)
    .map((handle) => ({ ...handle, time: openSince.get(handle.stacks[0]) ?? handle.time }));
  openSince = new Map(open.map(({ stacks, time }) => [stacks[0], time] as const).reverse());
  return open;
}

function stillOpen(): Handle[] {
  const open: Handle[] = [];
  for (const [handle, { type, resource }] of aged) {
    const known = resource.deref();
    if (!known || known._destroyed) aged.delete(handle);
    else if (known.hasRef?.() && (known.reading || !STREAMS.test(type)))
      open.push({ ...handle, isAwaitingAnswer: known.bytesWritten !== sentAtAnswer.get(known) });
  }
  purgeAt = 2 * aged.size + BETWEEN_TIDYING;
  return open;
}

function noteAnswer(_promise: object, origin: Origin): void {
  if (job.origin !== undefined || origin.branches === 0) return;
  const running = executionAsyncResource() as Resource;
  const socket = running._parent ?? running;
  if (socket.reading) sentAtAnswer.set(socket, socket.bytesWritten ?? 0);
}

function onResource(type: string, resource: Resource): void {
  // A server or a package's client may open its socket a tick after the application's call.
  if (type === 'TickObject' || type === 'GETADDRINFOREQWRAP') return carryStep(type, resource, false);
  const isTimer = type === 'Timeout';
  // Node's own timers for idle sockets are born without a ref.
  if (!KINDS[type] || (isTimer && (!resource.hasRef?.() || isFull()))) return;
  if (young.length >= tidyAt) {
    young = young.filter(({ resource }) => !resource._destroyed);
    if (young.length > MOST_YOUNG) while (ageNewest());
    tidyAt = 2 * young.length + BETWEEN_TIDYING;
  }
  const stack = captureWith(isTimer ? MORE_FRAMES.timer : MORE_FRAMES.other);
  const scope = currentScope();
  const step = stepAfter(currentStep(), stack, !!scope);
  // A scheduler sets each timer from the last one's callback, and only the first has the application's line.
  if (isTimer) giveStep(resource, step);
  young.push({ type, resource, step, id: job.nextId, time: now(), scope });
  ageAfterTurn(job.promise);
}

function isFull(): boolean {
  if (aged.size < MOST_HANDLES) return false;
  if (++refused % MOST_HANDLES === 0) stillOpen();
  return true;
}

function ageNewest(): boolean {
  const newest = young.pop();
  if (!newest || newest.resource._destroyed) return !!newest;
  const { type, resource, step, id, scope, time } = newest;
  const what = resource._repeat ? 'an interval' : (KINDS[type] as string);
  if (aged.size >= purgeAt) stillOpen();
  const stacks = readSteps(step);
  aged.set(
    { what, id, time, scope, stacks, stack: stacks[0], step: step.earlier },
    { type, resource: new WeakRef(resource) },
  );
  return true;
}
