// Loads the core's TypeScript, and real files to feed it.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { require as load } from 'tsx/cjs/api';
import { MODULES } from '../support/run.mjs';

export const source = (name) => load(`../../${name}.ts`, import.meta.url);

export const SEEDED = { seed: 20_261 };

/** The files with this ending in some installed packages. */
export function realFiles(ending, packages) {
  return packages
    .flatMap((name) =>
      readdirSync(path.join(MODULES, name), { recursive: true })
        .sort()
        .map((file) => path.join(MODULES, name, file)),
    )
    .filter((file) => file.endsWith(ending) && statSync(file).isFile())
    .map((file) => ({ file, text: readFileSync(file, 'utf8') }));
}
