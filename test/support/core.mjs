// Loads the core's TypeScript, and real files to feed it.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { folderWith, MODULES, ROOT } from './run.mjs';

/** The exports of these files. They are built together, so they share their state. */
export function source(...names) {
  const outfile = path.join(folderWith(), 'source.cjs');
  const contents = names.map((name) => `export * from './${name}.ts';`).join('\n');
  buildSync({ stdin: { contents, resolveDir: ROOT }, outfile, bundle: true, platform: 'node' });
  return createRequire(import.meta.url)(outfile);
}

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
