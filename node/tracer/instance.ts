// Finds this thread's one tracer, or loads it. This file may be running inside a test runner's sandbox.
import { runInThisContext } from 'node:vm';
import type { Tracer } from './tracer';

const SLOT = Symbol.for('trace-dangling.node');

export function instance(): Tracer {
  const real = runInThisContext('globalThis') as Record<symbol, Tracer | undefined>;
  if (!real[SLOT])
    Object.defineProperty(real, SLOT, { value: load(real !== (globalThis as object)), configurable: true });
  return real[SLOT] as Tracer;
}

// Jest's `require` would load the tracer into the sandbox, with a `process` that gets no events, and it
// would keep that sandbox alive. This uses Node's own loader, with no parent module to hold on to.
function load(isSandboxed: boolean): Tracer {
  /* eslint-disable @typescript-eslint/no-require-imports */
  const loaded = isSandboxed
    ? require('node:module').prototype.require.call(null, `${__dirname}/loader.cjs`)
    : require('./loader.cjs');
  return (loaded as { tracer: Tracer }).tracer;
}
