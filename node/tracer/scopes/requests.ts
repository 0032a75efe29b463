// Gives each request that a server of `node:http` or `node:http2` gets a scope of its own, and knows which are open.
import { executionAsyncResource } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, Server } from 'node:http';
import { attempt, peek } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { pathIn, type Request, type Scope, type Test } from '../../../src/hangs/scope';
import { now } from '../../platform/clock';
import { watchResources } from '../capture/callbacks';
import { job } from '../capture/job';
import { bind, currentScope, enter, isAlone, markShared, runningTests, startContext, unbind } from './context';

/** A response, or a stream of HTTP/2. */
interface Answer {
  writableEnded: boolean;
  destroyed: boolean;
  headersSent: boolean;
}

type RequestsScope = Scope & { request: Arrival };

const FEWEST_TO_PRUNE = 8;

/** A request, with what is known of it while it is open. It lets go of Node's objects as it closes. */
export class Arrival implements Request {
  sharedFrom: number | undefined = undefined;
  endedAt: number | undefined = undefined;
  readonly followsAnother: boolean = !!latest;
  /** The id of the first promise after it. */
  readonly since = job.nextId;
  readonly time = now();
  /** The tests that were running as it came. */
  readonly during: Test[] = [...runningTests];
  /** The middleware and handlers that were given it, where a framework has said so. */
  handlers: unknown[] | undefined;
  /** The async resource of its connection. */
  parser: object | undefined;

  constructor(
    readonly method: string,
    readonly path: string,
    public answer: Answer | undefined,
    public server: Server | undefined,
  ) {}

  isOver(): boolean {
    return !this.answer || this.answer.writableEnded || this.answer.destroyed;
  }
}

const open = new Map<Answer, Arrival>();
let pruneAt = FEWEST_TO_PRUNE;
let latest: Arrival | undefined;
/** Node makes this just before it announces the stream that it belongs to. */
let streamHandle: object | undefined;
/** The scope of the latest stream, which Node emits a tick later. */
let announced: RequestsScope | undefined;
let stopHttp2: Undo | undefined;

export function watchRequests(): Undo {
  return undoAll([
    listen('net.server.socket', onConnection),
    listen('http.server.request.start', onRequest),
    listen('http.server.response.finish', onFinish),
    listen('http2.server.stream.created', onStream),
    listen<{ stream: Answer }>('http2.server.stream.close', ({ stream }) => close(stream)),
    () => (stopHttp2 = void stopHttp2?.()),
    () => open.clear(),
  ]);
}

export function openRequests(): Arrival[] {
  // Nothing announces a request whose client has gone.
  for (const [answer, arrival] of open) if (arrival.isOver()) close(answer);
  pruneAt = Math.max(FEWEST_TO_PRUNE, 2 * open.size);
  return [...open.values()];
}

/** The functions that were given the request, the last one first. */
export function handlersOf({ handlers, server }: Arrival): unknown[] {
  const listeners = server?.listeners(server.listenerCount('request') ? 'request' : 'stream');
  return handlers ? [...handlers].reverse() : listeners?.length === 1 ? listeners : [];
}

export function listen<Message>(channel: string, onMessage: (message: Message) => void): Undo {
  const listener = (message: unknown) => attempt(() => onMessage(message as Message));
  subscribe(channel, listener);
  return () => unsubscribe(channel, listener);
}

function onConnection({ socket }: { socket: { server?: object } }): void {
  const { server = {} } = socket;
  const isHttp2 = /^Http2/.test(server.constructor.name);
  if (isHttp2 || 'httpAllowHalfOpen' in server) startContext();
  if (isHttp2) stopHttp2 ??= watchResources(onHttp2Resource);
}

function onRequest(message: { request: IncomingMessage; response: Answer; server: Server }): void {
  const { request, response, server } = message;
  startContext();
  // The running resource is the connection's parser, which also calls back with the body.
  const scope = scopeOf(request.method, request.url, response, server);
  enter(scope);
  scope.request.parser = executionAsyncResource();
}

function onFinish({ request, response }: { request: IncomingMessage; response: Answer }): void {
  const arrival = open.get(response);
  // What the connection gets next may be an upgrade, which Node does not announce.
  if (arrival?.parser && request.complete) unbind(arrival.parser, arrival);
  close(response);
}

function onStream({ stream, headers }: { stream: Answer; headers: unknown }): void {
  const server = peek(peek(stream, 'session'), 'server') as Server | undefined;
  // A stream that the server pushes has an even id, and is part of the request that pushed it.
  if (!server || Number(peek(stream, 'id')) % 2 === 0) return;
  const scope = scopeOf(peek(headers, ':method'), peek(headers, ':path'), stream, server);
  if (streamHandle) bind(streamHandle, scope);
  streamHandle = undefined;
  announced = scope;
}

/** Node emits 'stream' from a tick that it gives the stream. Node 20 has no channel, so there that tick is the only sign. */
function onHttp2Resource(type: string, resource: object): void {
  if (type === 'HTTP2STREAM') streamHandle = resource;
  const args = type === 'TickObject' ? (resource as { args?: unknown[] }).args : undefined;
  if (!args) return;
  const [, event, stream, headers] = args;
  if (event === 'stream' && !open.has(stream as Answer)) onStream({ stream: stream as Answer, headers });
  if (announced?.request.answer && args.includes(announced.request.answer)) bind(resource, announced);
}

function scopeOf(method: unknown, target: unknown, answer: Answer, server: Server): RequestsScope {
  if (open.size >= pruneAt) openRequests();
  const request = new Arrival(String(method), pathIn(String(target ?? '')), answer, server);
  markShared(latest);
  if (open.size) markShared(request);
  open.set(answer, (latest = request));
  // The connection's last request may have left its scope here, and its test may be over.
  const { test, claim } = currentScope() ?? {};
  return { request, test: test && isAlone(test) ? test : undefined, claim };
}

function close(answer: Answer): void {
  const arrival = open.get(answer);
  if (!arrival) return;
  open.delete(answer);
  arrival.endedAt = job.nextId;
  arrival.answer = arrival.server = arrival.handlers = arrival.parser = undefined;
}
