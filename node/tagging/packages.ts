// Which packages get tags, under the option `packages`.
import type { Options } from '../../src/report/options';
import { mapUrlOf } from '../../src/source/map-url';
import { isTracersFile, ownerOf, packageOf } from '../../src/source/owner';
import { mayHandlePromises } from '../../src/tags/write/skim';

export type Packages = Options['packages'];

/** Loaders, and ourselves. They run while a module is being tagged, or while a stack is being read. */
const NEVER = new Set([
  ...['tsx', 'ts-node', 'jiti', 'esm', 'pirates', 'esbuild-register', '@babel/register', '@swc/register'],
  ...['@swc-node/register', '@oxc-node/core', 'import-in-the-middle', 'require-in-the-middle', 'source-map-support'],
  ...['@cspotcode/source-map-support', 'trace-dangling', 'trace-unhandled'],
]);
/** Vite's development server serves packages from bundles in this folder. */
const PREBUNDLED = /[\\/]node_modules[\\/]\.vite[\\/]deps/;

/** A larger file is a generated bundle, and would take seconds to tag. */
const LARGEST_FILE = 2e6;
/** Written code has some 40 characters to a line. */
const MINIFIED_LINE = 250;

const matched = new Set<string>();

export function wantsPackage(packages: Packages, name: string): boolean {
  const isWanted = !!packages && !NEVER.has(name) && (packages === true || packages.includes(name));
  if (isWanted) matched.add(name);
  return isWanted;
}

export function isWantedPackageFile(packages: Packages, file: string): boolean {
  if (!packages || ownerOf(file) !== 'package' || isTracersFile(file)) return false;
  const name = packageOf(file);
  return name ? wantsPackage(packages, name) : PREBUNDLED.test(file);
}

/** Why a package's file must stay as it is. Tags move columns, and in minified code the column is all that a stack has. */
export function refusalForPackage(code: string): string | undefined {
  const length = code.length - (mapUrlOf(code)?.length ?? 0);
  if (length > LARGEST_FILE) return 'it is a generated bundle';
  if (length > MINIFIED_LINE * (code.split('\n').length + 1)) return 'it is minified';
}

/** Whether a package's file is worth parsing. Each file of a package that the user named is. */
export function isWorthParsing(packages: Packages, code: string): boolean {
  return packages !== true || mayHandlePromises(code);
}

/** The listed names that have matched a module so far. */
export function matchedNames(): string[] {
  return [...matched];
}

/** For `debug`. `matchedElsewhere` has the names that matched on another thread. */
export function warningsOnNames(packages: Packages, matchedElsewhere: string[] = []): string[] {
  const names = typeof packages === 'object' ? packages : [];
  return names
    .filter((name) => !matched.has(name) && !matchedElsewhere.includes(name))
    .map((name) =>
      NEVER.has(name)
        ? `packages names ${name}, which never gets tags.`
        : `packages names ${name}, but no module was loaded from node_modules/${name}.`,
    );
}
