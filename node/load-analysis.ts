// Compiling the analysis would add half again to start-up, so that waits for the first report. It is read now:
// by then `fs` may be mocked, or the process out of file descriptors.
/* eslint-disable @typescript-eslint/no-require-imports */
import fs from 'node:fs';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { attempt } from '../src/attempt';
import type { Analysis } from './analysis';
import { OWN_FILE } from './own-file';

const { existsSync, readFileSync, statSync } = fs;

const filename = OWN_FILE && join(OWN_FILE, '../analysis.cjs');
const source = filename && attempt(() => readFileSync(filename));
let loaded: { analysis: Analysis } | undefined;

export function analysis(): Analysis {
  loaded ??= source ? compile(source.toString()) : (require('./analysis.cjs') as { analysis: Analysis });
  return loaded.analysis;
}

function compile(code: string): { analysis: Analysis } {
  const exported = {};
  const load = (name: string): unknown => (name === 'node:fs' ? { existsSync, readFileSync, statSync } : require(name));
  // It runs as a part of the tracer, so its `__filename` is the tracer's.
  compileFunction(code, ['exports', 'require', '__filename'], { filename })(exported, load, OWN_FILE);
  return exported as { analysis: Analysis };
}
