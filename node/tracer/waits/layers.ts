// Express and its router wrap each middleware and handler in a layer. This notes those that each request entered.
import { undoAll, type Undo } from '../../../src/runtime/patch';
import { currentScope } from '../scopes/context';
import type { Arrival } from '../scopes/requests';
import { onModule, onRead } from '../tests/intercept';

interface Layer {
  handle: { length: number };
}

const LAYER_FILE = /[\\/]node_modules[\\/](express[^\\/]*[\\/]lib[\\/]router|router[\\/]lib)[\\/]layer\.js$/;

export function watchLayers(): Undo {
  const undos: (Undo | undefined)[] = [];
  function watch({ prototype }: { prototype: object }): void {
    for (const method of ['handle_request', 'handleRequest', 'handle_error', 'handleError'])
      if (method in prototype) undos.push(onRead(prototype, method, noteLayer));
  }
  undos.push(onModule(LAYER_FILE, watch));
  return undoAll(undos);
}

function noteLayer({ handle }: Layer): void {
  const request = currentScope()?.request as Arrival | undefined;
  if (request?.answer) (request.handlers ??= []).push(handle);
}
