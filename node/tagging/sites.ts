// Turns a position that a module's map gives into the site that a report shows.
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, resolve } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { packageOf } from '../../src/source/owner';
import type { SourceMap } from '../../src/source/source-map';
import type { Input } from '../../src/tags/write/tagger';
import { foldersAbove } from '../platform/path';
import { packageAround, portableName, rootOf } from '../platform/portable';
import type { Module } from './module';
import { wantsPackage } from './packages';
import { moveIntoPage, type Move } from './script-blocks';
import { endingIn, SCRIPT } from '../../src/source/extensions';
import { withSlashes } from '../../src/source/slashes';

interface Subject extends Omit<Module, 'map'> {
  map?: SourceMap;
  isOwnMap: boolean;
}

/** A bundler's own scheme, as in `webpack://app/./src/a.js`, says no more than the path after it. */
const SCHEME = /^[\w-]+:\/\/[^/]*\/(\.\/|\[project]\/)?/;

export function createLocator(subject: Subject): { locate: Input['locate']; sources: Map<string, string> } {
  const sources = new Map<string, string>();
  const names = new Map<string, string | undefined>();
  const move = moveFor(subject);

  function nameOf(source: string): string | undefined {
    if (subject.hasAllSources && !findSource(source, subject.file)) return;
    const file = isAbsolute(source) ? source : fileOfAddress(source, subject.file);
    const name = portableName(file, subject.root);
    sources.set(name, file);
    return name;
  }

  function nameInPackage(source: string, dependency: string): string {
    const path = /.*node_modules\/(.*)/.exec(withSlashes(source))?.[1];
    const name = `node_modules/${path ?? `${dependency}/${portableName(source.replace(SCHEME, ''), subject.root)}`}`;
    if (isAbsolute(source)) sources.set(name, source);
    return name;
  }

  const locate: Input['locate'] = (tag) => {
    const site = move && tag.site.file === subject.file ? move(tag.site) : tag.site;
    if (!site) return;
    if (tag.dependency !== undefined) {
      const dependency = tag.dependency || packageOf(site.file);
      if (!dependency || !wantsPackage(subject.packages, dependency)) return;
      return { site: { ...site, file: nameInPackage(site.file, dependency) }, dependency };
    }
    if (!names.has(site.file)) names.set(site.file, nameOf(site.file));
    const file = names.get(site.file);
    return file ? { site: { ...site, file }, isGenerated: subject.isBuilt && !subject.map && !move } : undefined;
  };
  return { locate, sources };
}

/** A bundler's map may end at a part of a page or a component. */
function moveFor({ file, code, map, isOwnMap }: Subject): Move | undefined {
  const saved = isOwnMap || endingIn(SCRIPT).test(file) ? undefined : orNothing(() => readFileSync(file, 'utf8'));
  if (saved === undefined) return;
  const given = map ? map.trace.sourcesContent?.[map.files.indexOf(file)] : code;
  return given ? moveIntoPage(given, saved) : undefined;
}

/** In a project of one package, the path is the name. In a workspace, it may start from any package. */
function fileOfAddress(address: string, output: string): string {
  const folder = dirname(output);
  const isWorkspace = rootOf(folder) !== packageAround(folder);
  return (isWorkspace && findSource(address, output)) || address.replace(SCHEME, '');
}

/** The file on the disk that a source of this output stands for. */
function findSource(source: string, output: string): string | undefined {
  const path = source.replace(SCHEME, '');
  return foldersAbove(dirname(output))
    .map((folder) => resolve(folder, path))
    .find((file) => orNothing(() => statSync(file).isFile()));
}
