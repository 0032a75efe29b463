import { FlattenMap, traceSegment, type TraceMap } from '@jridgewell/trace-mapping';
import { ownerOf } from './owner';
import { withSlashes } from './slashes';
import { withoutByteOrderMark } from './lines';

export const LARGEST_MAP = 64e6;

export interface SourceMap {
  trace: TraceMap;
  /** Each source as the platform names a file. Gives nothing for one that the map gives as `null`. */
  files: (string | undefined)[];
  /** One of those that is a build itself, with its own map. */
  builtSource?: { file: string; map: SourceMap };
}

/** A position in an original source, 1-based. */
export interface Original {
  file: string;
  line: number;
  column: number;
  text?: string;
  /** The map's `ignoreList` has this source. */
  isIgnored: boolean;
  /** The package that this source is from, when only the source's address says so. */
  bundledPackage?: string;
}

/** Stands in for a `null` source, which the library would resolve to the map's own address. */
const NO_SOURCE = 'unknown-source:/';
/** `Z:/app`, `Z:\app` or `\\server\share` */
const WINDOWS_PATH = /^(?:[a-z]:[\\/]|\\\\)/i;
const WEBPACK_SOURCE = /^webpack:\/\/((?:@[^/]+\/)?[^/]+)/;

/** Reads a map or an index map, whose sources are relative to `url`. Throws when it is broken. */
export function readMap(
  json: string | object,
  url: string | undefined,
  fileOf: (url: string) => string = String,
): SourceMap {
  const parsed = typeof json === 'string' ? parseMapText(json) : (json as RawMap);
  const trace = new FlattenMap(withNamedSources(parsed) as never, url);
  return {
    trace,
    files: trace.resolvedSources.map((source) => (source.includes(NO_SOURCE) ? undefined : fileOf(source))),
  };
}

/** A server may put `)]}'` and a line break first, so that the map cannot be run as a script. */
export function parseMapText(json: string): RawMap {
  return JSON.parse(withoutByteOrderMark(json).replace(/^\)]}.*/, '')) as RawMap;
}

export function originalOf(map: SourceMap, line: number, column: number): Original | undefined {
  const original = lookUp(map, line, column);
  if (!original || original.file !== map.builtSource?.file) return original;
  const deeper = lookUp(map.builtSource.map, original.line, original.column);
  // A package's map may lead out of its folder.
  return deeper && ownerOf(deeper.file) !== ownerOf(original.file) ? original : deeper;
}

function lookUp({ trace, files }: SourceMap, line: number, column: number): Original | undefined {
  const [, index = -1, originalLine = 0, originalColumn = 0] = traceSegment(trace, line - 1, column - 1) ?? [];
  const file = files[index];
  if (!file || originalLine < 0 || originalColumn < 0) return;
  return {
    file,
    line: originalLine + 1,
    column: originalColumn + 1,
    text: trace.sourcesContent?.[index] ?? undefined,
    isIgnored: !!trace.ignoreList?.includes(index),
    bundledPackage: bundledPackageOf(file, files),
  };
}

/**
 * A bundler that reads a package's own map copies its sources, such as `webpack://pdf.js/src/api.js`. The entry
 * comes last in a bundle. So when that is no such address, webpack built the package and not the application.
 */
function bundledPackageOf(file: string, files: SourceMap['files']): string | undefined {
  const name = WEBPACK_SOURCE.exec(file)?.[1];
  const entry = files.at(-1);
  const isWebpacksOwn = !entry || entry.includes('webpack:');
  return name && !isWebpacksOwn ? name : undefined;
}

interface RawMap {
  mappings?: unknown;
  sourceRoot?: string;
  sources?: (string | null)[];
  sections?: { map: RawMap }[];
}

function withNamedSources(map: RawMap): RawMap {
  if (map.sections)
    return { ...map, sections: map.sections.map((one) => ({ ...one, map: withNamedSources(one.map) })) };
  const sourceRoot = map.sourceRoot && asAddress(map.sourceRoot);
  return { ...map, sourceRoot, sources: map.sources?.map((source) => asAddress(source ?? NO_SOURCE)) };
}

/** Tools on Windows write paths where addresses belong, and `Z:/app/main.js` would be taken for a relative one. */
function asAddress(source: string): string {
  if (!WINDOWS_PATH.test(source)) return source;
  const path = withSlashes(source).replace(/[%#]/g, encodeURIComponent);
  return path.startsWith('//') ? `file:${path}` : `file:///${path}`;
}
