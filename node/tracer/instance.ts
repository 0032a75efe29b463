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

/* eslint-disable @typescript-eslint/no-require-imports */
function load(isSandboxed: boolean): Tracer {
  const loaded = isSandboxed ? requireOutsideSandbox(`${__dirname}/loader.cjs`) : require('./loader.cjs');
  return (loaded as { tracer: Tracer }).tracer;
}

// A sandbox's `require` would give the tracer a `process` that gets no events, and the tracer would keep that sandbox
// alive. This uses Node's own loader, with no parent module to hold on to.
function requireOutsideSandbox(file: string): unknown {
  // Vitest's `vm` pools give an imitation of this module.
  const Module = runInThisContext("process.getBuiltinModule?.('node:module')") ?? require('node:module');
  return Module.prototype.require.call(null, file);
}
