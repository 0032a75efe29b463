// Express and its router wrap each middleware and handler in a layer. This notes those that each request entered.
import type { Server } from 'node:net';
import { peek } from '../../../src/runtime/attempt';
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { currentScope } from '../scopes/context';
import { listen, type Arrival } from '../scopes/requests';
import { onModule, onRead } from '../tests/intercept';

interface Layer {
  handle: { length: number };
}

const LAYER_FILE = /[\\/]node_modules[\\/](express[^\\/]*[\\/]lib[\\/]router|router[\\/]lib)[\\/]layer\.js$/;

const watched = new WeakSet<object>();

export function watchLayers(): Undo {
  return undoAll([
    onModule<{ prototype: object }>(LAYER_FILE, ({ prototype }) => watch(prototype)),
    listen<{ socket: { server?: Server } }>('net.server.socket', ({ socket }) =>
      socket.server?.listeners('request').forEach(watchApp),
    ),
  ]);
}

/** In Jest's sandbox or in a bundle, Node does not load Express. Its layers are then found through the app. */
function watchApp(app: unknown): void {
  const layer = peek(peek(peek(app, '_router') ?? peek(app, 'router'), 'stack'), '0');
  if (peek(layer, 'handle')) watch(Object.getPrototypeOf(layer) as object);
}

/** This is never undone, since a list of what to undo would keep each of Jest's sandboxes alive. */
function watch(prototype: object): void {
  if (watched.has(prototype)) return;
  watched.add(prototype);
  for (const method of ['handle_request', 'handleRequest', 'handle_error', 'handleError'])
    if (method in prototype) onRead(prototype, method, noteLayer);
}

function noteLayer({ handle }: Layer): void {
  const request = currentScope()?.request as Arrival | undefined;
  if (request?.answer) (request.handlers ??= []).push(handle);
}
