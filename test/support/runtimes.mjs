// Bun and Deno, from the packages that hold their binaries.
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { MODULES, run } from './run.mjs';

const BINARIES = { Bun: ['@oven', 'bin/bun'], Deno: ['@deno', 'deno'] };

export function binaryOf(name) {
  const [scope, binary] = BINARIES[name];
  const builds = readdirSync(path.join(MODULES, scope)).map((build) => `${scope}/${build}/${binary}`);
  // Bun's install script, where it runs, moves the binary.
  return [...builds, 'bun/bin/bun.exe'].map((one) => path.join(MODULES, one)).find(existsSync);
}

export function runIn(name, args, options) {
  const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1', ...options?.env };
  return run(binaryOf(name), args, { ...options, env });
}
