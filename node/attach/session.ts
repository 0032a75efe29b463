// The few calls of the inspector's protocol that we need.
import { once } from 'node:events';
import type { Runtime } from 'node:inspector';
import WebSocket from 'ws';

export interface Session {
  post<Result = unknown>(method: string, params?: object): Promise<Result>;
  on<Params>(method: string, listener: (params: Params) => void): void;
  /** Runs a function in the process, at once. It gets Node's `require`, and must use nothing else from here. */
  run<Result>(fn: (load: NodeJS.Require) => Result): Promise<Result>;
  /** The same, and waits for its promise, which needs an event loop that turns. */
  runAsync<Result>(fn: (load: NodeJS.Require) => Promise<Result>): Promise<Result>;
  close(): void;
}

interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: Runtime.EvaluateReturnType;
  error?: { message: string };
}

/** Nothing that we ask should take nearly this long, even of a large heap. */
const ANSWER_MS = 120_000;
/** Frames with this name are left out of reports, as Node's own are. */
export const OUR_SCRIPT = 'node:trace-dangling';

export async function connect(url: string): Promise<Session> {
  const socket = new WebSocket(url, { perMessageDeflate: false, handshakeTimeout: 5000 });
  const awaited = new Map<number | undefined, (message: Message) => void>();
  const listeners = new Map<string | undefined, (params: never) => void>();
  let lastId = 0;
  socket.on('message', (data: Buffer) => {
    const message = JSON.parse(data.toString()) as Message;
    awaited.get(message.id)?.(message);
    listeners.get(message.method)?.(message.params as never);
  });
  socket.on('close', () =>
    awaited.forEach((answer) => answer({ error: { message: 'the process closed the connection' } })),
  );
  await once(socket, 'open');
  // 'close' follows each error.
  socket.on('error', () => {});

  function post<Result>(method: string, params: object = {}): Promise<Result> {
    const id = ++lastId;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('the process did not answer')), ANSWER_MS).unref();
      awaited.set(id, ({ result, error }) => {
        awaited.delete(id);
        clearTimeout(timer);
        const thrown = result?.exceptionDetails;
        if (error || thrown) reject(new Error(error?.message ?? thrown?.exception?.className ?? thrown?.text));
        else resolve(result as Result);
      });
      socket.send(JSON.stringify({ id, method, params }), (error) => error && reject(error));
    });
  }

  async function evaluate<Result>(fn: (load: NodeJS.Require) => unknown, awaitPromise: boolean): Promise<Result> {
    const expression = `(${fn.toString()})(require)\n//# sourceURL=${OUR_SCRIPT}`;
    const options = { expression, awaitPromise, includeCommandLineAPI: true, returnByValue: true, silent: true };
    return (await post<Runtime.EvaluateReturnType>('Runtime.evaluate', options)).result.value as Result;
  }

  return {
    post,
    on: (method, listener) => void listeners.set(method, listener),
    run: (fn) => evaluate(fn, false),
    runAsync: (fn) => evaluate(fn, true),
    close: () => socket.terminate(),
  };
}
