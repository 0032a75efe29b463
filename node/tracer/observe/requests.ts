// Gives each request that a server of `node:http` or `node:http2` gets a scope of its own.
import { executionAsyncResource } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, Server } from 'node:http';
import { attempt, peek } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import {
  bind,
  context,
  enter,
  isAlone,
  startContext,
  watchResources,
  type Request,
  type Scope,
  type Test,
} from '../capture/context';
import { capturing } from '../capture/hooks';

/** A request that came while a test was running. */
export interface Arrival {
  request: Request;
  during: Test[];
  /** The id of the first wait after it. */
  since: number;
  /** The function that has to answer it, where that is known. */
  handler(): unknown;
}

/** A response, or a stream of HTTP/2. */
interface Answer {
  writableEnded: boolean;
  destroyed: boolean;
}

const MOST_ARRIVALS = 100;

let arrivals: Arrival[] = [];
/** Node makes this just before it announces the stream that it belongs to. */
let lastStreamHandle: WeakRef<object> | undefined;
let stopHttp2: Undo | undefined;

export function watchRequests(): Undo {
  return undoAll([
    listen('net.server.socket', onConnection),
    listen('http.server.request.start', onRequest),
    () => (stopHttp2 = void stopHttp2?.()),
  ]);
}

export function unansweredDuring(test: Test): Arrival[] {
  return arrivals.filter(({ request, during }) => during.includes(test) && !request.isOver());
}

function listen<Message>(channel: string, onMessage: (message: Message) => void): Undo {
  const listener = (message: unknown) => attempt(() => onMessage(message as Message));
  subscribe(channel, listener);
  return () => unsubscribe(channel, listener);
}

/** A program with no server pays nothing for scopes. */
function onConnection({ socket }: { socket: { server?: object } }): void {
  const { server = {} } = socket;
  const isHttp2 = /^Http2/.test(server.constructor.name);
  if (isHttp2 || 'httpAllowHalfOpen' in server) startContext();
  if (isHttp2) stopHttp2 ??= watchResources(noticeStream);
}

function onRequest(message: { request: IncomingMessage; response: Answer; server: Server }): void {
  const { request, response, server } = message;
  startContext();
  const scope = scopeOf(request.method, request.url, response, server);
  enter(scope);
  // The parser calls back with the body.
  bind(executionAsyncResource(), scope);
}

/** Node 20 has no channel for HTTP/2. Every version emits 'stream' from `nextTick(emit, session, 'stream', …)`. */
function noticeStream(type: string, resource: object): void {
  if (type === 'HTTP2STREAM') lastStreamHandle = new WeakRef(resource);
  const { args } = resource as { args?: unknown[] };
  if (type !== 'TickObject' || args?.[1] !== 'stream') return;
  const [session, , stream, headers] = args;
  const server = peek(session, 'server') as Server | undefined;
  if (!server) return;
  const scope = scopeOf(peek(headers, ':method'), peek(headers, ':path'), stream as Answer, server);
  bind(resource, scope);
  const handle = lastStreamHandle?.deref() as { id(): number } | undefined;
  if (handle && handle.id() === peek(stream, 'id')) bind(handle, scope);
}

function scopeOf(method: unknown, target: unknown, answer: Answer, server: Server): Scope {
  // A promise may outlive its request by far, and must not keep it alive.
  const request = requestOf(String(method), pathIn(String(target ?? '')), new WeakRef(answer));
  if (context.running.size) noteArrival(request, new WeakRef(answer), new WeakRef(server));
  // The connection's last request may have left its scope here, and its test may be over.
  const test = context.scope?.test;
  return { request, test: test && isAlone(test) ? test : undefined };
}

function requestOf(method: string, path: string, answer: WeakRef<Answer>): Request {
  return {
    method,
    path,
    isOver() {
      const known = answer.deref();
      return !known || known.writableEnded || known.destroyed;
    },
  };
}

/** A proxy is sent a whole URL, which may hold a password. */
function pathIn(target: string): string {
  return target.replace(/[?#][^]*/, '').replace(/^[a-z][\w+.-]*:\/\/[^/]*\/?/i, '/');
}

function noteArrival(request: Request, answer: WeakRef<Answer>, server: WeakRef<Server>): void {
  if (arrivals.length >= MOST_ARRIVALS)
    arrivals = arrivals.filter((earlier) => !earlier.request.isOver()).slice(-MOST_ARRIVALS / 2);
  arrivals.push({
    request,
    during: [...context.running],
    since: capturing.waits?.count ?? 0,
    handler: () => handlerOf(answer.deref(), server.deref()),
  });
}

/** Express notes the route on the request. Of several functions, any may be the one that did not go on. */
function handlerOf(answer: Answer | undefined, server: Server | undefined): unknown {
  const layers = peek(peek(peek(answer, 'req'), 'route'), 'stack') as { handle: unknown }[] | undefined;
  const listeners = server?.listeners(server.listenerCount('request') ? 'request' : 'stream');
  const handlers = layers?.map(({ handle }) => handle) ?? listeners;
  return handlers?.length === 1 ? handlers[0] : undefined;
}
