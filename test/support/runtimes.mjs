// Bun and Deno, from the packages that hold their binaries.
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { MODULES, run } from './run.mjs';

const BINARIES = { Bun: ['@oven', 'bin/bun'], Deno: ['@deno', 'deno'] };

export function runIn(name, args, options) {
  const [scope, binary] = BINARIES[name];
  // Bun's install script, where it runs, moves the binary.
  const file = [
    ...readdirSync(path.join(MODULES, scope)).map((build) => `${scope}/${build}/${binary}`),
    'bun/bin/bun.exe',
  ]
    .map((one) => path.join(MODULES, one))
    .find(existsSync);
  return run(file, args, { ...options, env: { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' } });
}
