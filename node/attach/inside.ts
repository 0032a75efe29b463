// These functions are sent as text, and run inside the process. So each uses only its own arguments, and leaves nothing
// behind. The inspector may run one between any two statements of the application's, so none calls the application.
import type { ServerResponse } from 'node:http';
import type { RawFrame } from '../../src/source/stack';
import type { Tracer } from '../tracer/tracer';

type Load = NodeJS.Require;

export interface Vitals {
  heapUsed: number;
  heapRoom: number;
  /** What its container may still take. */
  memoryRoom: number;
  tracer?: 'tags' | 'hooks';
  handles: string[];
  requests: { method: string; target: string }[];
  hasHttp2: boolean;
}

export interface Chains {
  chains: { frames: RawFrame[]; count: number }[];
  asked: number;
  total: number;
}

/** A number that changes whenever the event loop has gone round or has waited. */
export function loopTurn(load: Load): number {
  const { idleTime, uvMetricsInfo } = (load('node:perf_hooks') as typeof import('node:perf_hooks')).performance
    .nodeTiming;
  return idleTime + (uvMetricsInfo?.loopCount ?? 0);
}

export function vitals(load: Load): Vitals {
  const v8 = load('node:v8') as typeof import('node:v8');
  const { used_heap_size: heapUsed, total_available_size: heapRoom } = v8.getHeapStatistics();
  const node = process as unknown as {
    _getActiveHandles(): { _httpMessage?: ServerResponse; fd?: number; isStdio?: boolean }[];
    moduleLoadList: string[];
  };
  const responses = node._getActiveHandles().flatMap(({ _httpMessage: message }) =>
    // A client's socket has its own request there, which has no `req`.
    message && 'statusCode' in message && !message.writableEnded ? message : [],
  );
  const handles = process.getActiveResourcesInfo();
  // Output keeps nothing alive.
  for (const { fd } of node._getActiveHandles()) {
    const index = fd === 1 || fd === 2 ? handles.findIndex((kind) => /^(Pipe|TTY)Wrap$/.test(kind)) : -1;
    if (index >= 0) handles.splice(index, 1);
  }
  const limit = process.constrainedMemory() || Infinity;
  return {
    heapUsed,
    heapRoom,
    memoryRoom: Math.min(
      limit - process.memoryUsage.rss(),
      process.availableMemory?.() ?? Infinity,
      Number.MAX_SAFE_INTEGER,
    ),
    tracer:
      Symbol.for('trace-dangling.node') in globalThis ? 'hooks' : '$traceDangling$' in globalThis ? 'tags' : undefined,
    handles,
    // Express cuts `url` as it routes. The query is cut here, so that it never leaves the process.
    requests: responses.map(({ req }) => ({
      method: req.method ?? '',
      target: String((req as { originalUrl?: string }).originalUrl ?? req.url).replace(/[?#;][^]*/, ''),
    })),
    hasHttp2: node.moduleLoadList.includes('NativeModule internal/http2/core'),
  };
}

/** Gives JSON, or nothing when the tracer follows no waits. It asks between two turns of the event loop. */
export function askTracer(load: Load): Promise<string | undefined> {
  const { runInNewContext } = load('node:vm') as typeof import('node:vm');
  const { setImmediate } = load('node:timers') as typeof import('node:timers');
  const tracer = (globalThis as Record<symbol, Partial<Tracer>>)[Symbol.for('trace-dangling.node')];
  const OwnPromise = runInNewContext('Promise') as PromiseConstructor;
  return new OwnPromise((resolve) => setImmediate(() => resolve(tracer?.explainNow?.())));
}

/** `this` is the list of every `Http2ServerResponse`. */
export function openStreams(this: ServerResponse[]): Vitals['requests'] {
  return this.filter((response) => {
    const { stream } = response as { stream?: { destroyed: boolean; writableEnded: boolean } };
    return !!stream && !stream.destroyed && !stream.writableEnded;
  }).map(({ req }) => ({ method: req.method ?? '', target: String(req.url).replace(/[?#;][^]*/, '') }));
}

/**
 * Gives the `at async` frames behind each promise. It runs in a context of its own, with an `Error` and a `Promise` that
 * the application has not seen, and in slices of a few milliseconds, so that the process goes on serving.
 *
 * V8 finds those frames by following the reactions of the promise whose callback is running. So the probe gets one
 * reaction, whose result is said to be the promise in question. That promise gains no handler, and the reaction never runs.
 */
export function chainsBehind(
  promises: object[],
  nextTurn: (task: () => void) => void,
  mostMs: number,
): Promise<Chains> {
  const SLICE = 500;
  const chains = new Map<string, Chains['chains'][number]>();
  const deadline = Date.now() + mostMs;
  const noop = (): void => {};
  const never = { then: noop };
  Error.stackTraceLimit = 50;
  Error.prepareStackTrace = (_, sites) => sites;

  function note(): object {
    const sites = (new Error().stack as unknown as NodeJS.CallSite[]).filter(
      (site) => site.isAsync() && site.getFileName(),
    );
    const key = sites.map((site) => `${site.getFileName()} ${site.getPosition()}`).join();
    const known = chains.get(key);
    if (known) known.count++;
    else if (key) {
      const frames = sites.map((site) => ({
        file: site.getFileName() ?? '',
        line: site.getLineNumber() ?? 0,
        column: site.getColumnNumber() ?? 1,
        functionName: site.getFunctionName() ?? undefined,
        hash: site.getScriptHash(),
      }));
      chains.set(key, { frames, count: 1 });
    }
    return never;
  }

  let borrowed: object | undefined;
  function Borrow(executor: (resolve: () => void, reject: () => void) => void): object | undefined {
    executor(noop, noop);
    return borrowed;
  }
  const borrowing = { constructor: { [Symbol.species]: Borrow } };

  return new Promise((resolve) => {
    function slice(from: number): void {
      const to = Math.min(from + SLICE, promises.length);
      if (from === to || Date.now() > deadline)
        return resolve({ chains: [...chains.values()], asked: from, total: promises.length });
      for (let index = from; index < to; index++) {
        borrowed = promises[index];
        void Promise.prototype.then.call(Object.setPrototypeOf(Promise.resolve().then(note), borrowing), noop);
      }
      nextTurn(() => slice(to));
    }
    nextTurn(() => slice(0));
  });
}
