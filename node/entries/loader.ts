// Runs the tracer in a context of its own. There it has built-ins that the program cannot have replaced,
// and calls none that the program is watching.
/* eslint-disable @typescript-eslint/no-require-imports */
import fs from 'node:fs';
import { basename, join } from 'node:path';
import { compileFunction, createContext, runInContext } from 'node:vm';
import { attempt } from '../../src/runtime/attempt';
import { OTHER_RUNTIME } from '../platform/runtime';
import type { Tracer } from '../tracer/tracer';

interface Loaded {
  tracer: Tracer;
}

const isBundled = typeof __filename !== 'string' || basename(__filename) !== 'loader.cjs';
const isolated = isBundled || OTHER_RUNTIME ? undefined : attempt(loadIsolated);

export const { tracer } = isolated ?? (require('./tracer.cjs') as Loaded);

if (typeof module === 'object' && module.isPreloading) tracer.notePreloaded();

function loadIsolated(): Loaded {
  // What the tracer throws at a caller must be an instance of the caller's class.
  const context = createContext({ process, Buffer, URL, TextDecoder, atob, TypeError }, { name: 'trace-dangling' });
  // A context's globals are slow to read, so the code gets the busiest ones as parameters.
  const busiest = ['Array', 'Map', 'Object', 'Reflect', 'Set', 'String', 'JSON', 'Math', 'process'];
  const parameters = [...busiest, 'exports', 'require', '__filename'];
  const withBusiest = runInContext(`(body, ...rest) => body(${busiest.join()}, ...rest)`, context);
  const tracerFile = join(__dirname, 'tracer.cjs');
  const analysisFile = join(__dirname, 'analysis.cjs');
  // The analysis is compiled at the first report. By then `fs` may be mocked, or the process out of file descriptors.
  const analysisCode = fs.readFileSync(analysisFile);
  const { existsSync, readFileSync, statSync } = fs;

  function run(code: string, filename: string, load: (name: string) => unknown): unknown {
    const exported = {};
    withBusiest(compileFunction(code, parameters, { filename, parsingContext: context }), exported, load, tracerFile);
    return exported;
  }
  const loadForAnalysis = (name: string): unknown =>
    name === 'node:fs' ? { existsSync, readFileSync, statSync } : require(name);
  const loadForTracer = (name: string): unknown =>
    name === './analysis.cjs' ? run(analysisCode.toString(), analysisFile, loadForAnalysis) : require(name);

  return run(readFileSync(tracerFile, 'utf8'), tracerFile, loadForTracer) as Loaded;
}
