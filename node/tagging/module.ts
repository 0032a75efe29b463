// The one function from a module to its tagged code. The command, the loader and every plugin call it.
// Tags go in last, after TypeScript, JSX and macros. Bun and Node's type stripping compile later still, so there they go
// into the TypeScript.
import { isBuiltin } from 'node:module';
import { ownerOf } from '../../src/source/owner';
import { LARGEST_SOURCE } from '../../src/source/largest-source';
import { mapToSources } from '../../src/tags/write/maps';
import { addTags, type Output } from '../../src/tags/write/tagger';
import { readRegularFile } from '../platform/regular-file';
import { ownMapOf, parseMap, throughOwnMap, type OwnMap } from '../platform/source-maps';
import { createLocator } from './sites';
import { wantsPackage, type Packages } from './packages';
import type { Dialect } from '../../src/tags/write/typed';

export interface Module {
  code: string;
  file: string;
  /** The map that a bundler or a compiler has for the code. Without one, the file's own is looked for. */
  map?: object | string;
  /** Names start from this folder when the file is in no project. */
  root: string;
  /** The code is a tool's output, so a position that no map covers is in generated code. */
  isBuilt?: boolean;
  /** A source that is not on the disk is a package's. Next's own maps give such sources a path like the application's. */
  hasAllSources?: boolean;
  /** Without this, the code is JavaScript. */
  dialect?: Dialect;
  /** Add the tags for `floating` too. */
  floating?: boolean;
  packages?: Packages;
  /** Modules that the code asks for, and that the bundler cannot find. */
  missing?: string[];
  /** Another file of the application is exempt, and must not even say so itself. */
  isBesideExemptFile?: boolean;
}

export interface TaggedModule extends Output {
  ownMap?: OwnMap;
  /** From the tagged code to the sources. Gives nothing when the code came with no map. */
  mapToSources(): string | undefined;
  /** The path of each source, by the name that reports give it. */
  sources: Map<string, string>;
}

/** Throws an Error that says why, when the code or its map cannot be read. */
export function tagModule(module: Module): TaggedModule {
  const { code, file } = module;
  const ownMap = module.map ? undefined : ownMapOf(file, code);
  const json = typeof module.map === 'object' ? JSON.stringify(module.map) : (module.map ?? ownMap?.json);
  const given = json === undefined ? undefined : parseMap(json, ownMap?.file ?? file);
  const map = given && !ownMap ? throughOwnMap(given, file) : given;
  const { locate, sources } = createLocator({ ...module, map, isOwnMap: !!ownMap });
  const output = addTags({
    code,
    file,
    map,
    locate,
    dialect: module.dialect,
    missing: module.missing,
    floating: module.floating,
    isBesideExemptFile: module.isBesideExemptFile,
    readSource: (source) => (ownerOf(source) === 'app' ? readRegularFile(source, LARGEST_SOURCE) : undefined),
    wantsPackage: (name) => !!module.packages && (!name || wantsPackage(module.packages, name)),
  });
  return { ...output, ownMap, sources, mapToSources: () => json && mapToSources(output, json) };
}

/** The same for a bundler, whose build must still fail on a module that is missing. For one, `resolve` fails or gives nothing. */
export async function tagForBundler(
  module: Module,
  resolve: (request: string) => Promise<unknown>,
): Promise<TaggedModule> {
  const tagged = tagModule(module);
  const missing: string[] = [];
  for (const request of new Set(tagged.requestsInTry)) {
    if (!isBuiltin(request) && !(await resolve(request).catch(() => false))) missing.push(request);
  }
  return missing.length ? tagModule({ ...module, missing }) : tagged;
}
