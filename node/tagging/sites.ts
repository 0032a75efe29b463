// Turns a position that a module's map gives into the site that a report shows.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import type { Frame } from '../../src/source/frames';
import { ownerOf } from '../../src/source/owner';
import { positionOf } from '../../src/source/script';
import { originalOf, type SourceMap } from '../../src/source/source-map';
import type { Input } from '../../src/tags/write/tagger';
import { foldersAbove } from '../platform/path';
import { packageAround, portableName, rootOf } from '../platform/portable';
import type { Module } from './module';
import { ownMapOf } from './own-map';
import { parseMap } from './parse-map';

interface Subject extends Omit<Module, 'map'> {
  map?: SourceMap;
  isOwnMap: boolean;
}

/** Gives a position in the text that the user wrote. Nothing when it has none. */
type Move = (site: Frame) => Frame | undefined;

/** A bundler's own scheme, as in `webpack://app/./src/a.js`, says no more than the path after it. */
const SCHEME = /^[\w-]+:\/\/[^/]*\/(\.\/|\[project]\/)?/;
const SCRIPT = /\.[cm]?[jt]sx?$/;

export function createLocator(subject: Subject): { locate: Input['locate']; sources: Map<string, string> } {
  const sources = new Map<string, string>();
  const names = new Map<string, string>();
  const move = moveFor(subject);

  function nameOf(source: string): string {
    const file = isAbsolute(source) ? source : fileOfAddress(source, subject.file);
    const name = portableName(file, subject.root);
    sources.set(name, file);
    names.set(source, name);
    return name;
  }

  const locate: Input['locate'] = (found) => {
    const site = move && found.file === subject.file ? move(found) : found;
    if (!site) return;
    const isGenerated = subject.isBuilt && !subject.map && !move;
    return { site: { ...site, file: names.get(site.file) ?? nameOf(site.file) }, isGenerated };
  };
  return { locate, sources };
}

/** A bundler's map may end at text that the user did not write, or at a part of a file. */
function moveFor({ file, code, map, isOwnMap }: Subject): Move | undefined {
  const saved = isOwnMap ? undefined : orNothing(() => readFileSync(file, 'utf8'));
  if (saved === undefined) return;
  if (SCRIPT.test(file)) return moveThroughOwnMap(file, saved);
  const given = map ? map.trace.sourcesContent?.[map.files.indexOf(file)] : code;
  return given ? moveIntoFile(given, saved) : undefined;
}

/** A workspace's package may be compiled already, and most bundlers do not read its map. */
function moveThroughOwnMap(file: string, saved: string): Move | undefined {
  const own = orNothing(() => ownMapOf(file, saved));
  const map = own && orNothing(() => parseMap(own.json, own.file ?? file));
  if (!map) return;
  return ({ line, column }) => {
    const original = originalOf(map, line, column);
    if (!original || original.isIgnored || ownerOf(original.file) !== 'app') return;
    return { file: original.file, line: original.line, column: original.column };
  };
}

/** The script block of a page or a component counts its lines from its own start. */
function moveIntoFile(block: string, saved: string): Move | undefined {
  const start = saved.indexOf(block.trim());
  if (block === saved || start < 0) return;
  const inBlock = positionOf({ text: block }, block.indexOf(block.trim()));
  const inFile = positionOf({ text: saved }, start);
  return (site) => ({
    file: site.file,
    line: site.line + inFile.line - inBlock.line,
    column: site.column + (site.line === inBlock.line ? inFile.column - inBlock.column : 0),
  });
}

/** In a project of one package, the path is the name. In a workspace, it may start from any package. */
function fileOfAddress(address: string, output: string): string {
  const path = address.replace(SCHEME, '');
  const folder = dirname(output);
  if (isAbsolute(path) || rootOf(folder) === packageAround(folder)) return path;
  const candidates = foldersAbove(folder).map((above) => join(above, path));
  return candidates.find(existsSync) ?? path;
}
