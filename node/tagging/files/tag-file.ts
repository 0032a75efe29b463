// Tags one built file in place, with its map and its compressed copies.
import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import zlib from 'node:zlib';
import { orNothing } from '../../../src/runtime/attempt';
import { hasTags } from '../../../src/syntax/tag-names';
import { NO_TAGS } from '../../../src/tags/write/no-tags-comment';
import { tagModule, type Module, type TaggedModule } from '../module';
import { ownMapOf, withInlineMap } from '../../platform/source-maps';
import { keepOriginal } from './originals';
import { replaceFiles } from '../../platform/replace-files';

export type Project = Pick<Module, 'root' | 'hasAllSources' | 'packages' | 'isBesideExemptFile'> & {
  /** The user named the files, so some may be written by hand. */
  mayHoldSources?: boolean;
};

export interface Outcome {
  tags: number;
  wasTagged?: boolean;
  hasMap?: boolean;
  isExempt?: boolean;
  /** Where its original was kept. */
  keptAt?: string;
}

/** A comment after the last statement says that this very file is done. It holds its own offset, which bundling moves. */
const SEAL = /\/\*tagged:(\d+)\*\//g;

type Codec = (data: string | Buffer) => Buffer;

const CODECS: Record<string, [compress: Codec | undefined, expand: Codec]> = {
  '.gz': [(text) => zlib.gzipSync(text, { level: 9 }), zlib.gunzipSync],
  '.br': [zlib.brotliCompressSync, zlib.brotliDecompressSync],
  '.zst': [
    Reflect.get(zlib, 'zstdCompressSync') as Codec | undefined,
    Reflect.get(zlib, 'zstdDecompressSync') as Codec,
  ],
};

/** Throws when the file or its map cannot be read, or when `refusal` says why it must stay. All is then left whole. */
export function tagFile(file: string, project: Project, refusal?: string): Outcome {
  const bytes = readFileSync(file);
  if (!isUtf8(bytes)) throw new Error('it is not UTF-8');
  const code = bytes.toString();
  if (isSealed(code)) return { tags: 0, wasTagged: true };
  const tagged = tagModule({ ...project, code, file, isBuilt: true });
  if (tagged.isExempt) return { tags: 0, isExempt: true };
  if (!tagged.tags) return { tags: 0, wasTagged: hasTags(code) };
  if (refusal) throw new Error(refusal);
  const keptAt = project.mayHoldSources && !tagged.ownMap ? keepOriginal(file, hasTags(code)) : undefined;
  replaceFiles(withCompressedCopies(newTexts(file, tagged)));
  return { tags: tagged.tags, hasMap: !!tagged.ownMap, keptAt };
}

/** Whether the comment that exempts code is in the file or in its map. */
export function mayBeExempt(file: string): boolean {
  const code = readFileSync(file, 'utf8');
  return code.includes(NO_TAGS) || !!ownMapOf(file, code)?.json.includes(NO_TAGS);
}

function newTexts(file: string, tagged: TaggedModule): Record<string, string> {
  const code = sealed(tagged);
  const json = tagged.mapToSources();
  const { file: mapFile, url } = tagged.ownMap ?? {};
  if (json && mapFile) return { [file]: code, [mapFile]: json };
  return { [file]: json && url ? withInlineMap(code, url, json) : code };
}

function sealed({ code, trailerLength }: TaggedModule): string {
  const at = code.length - trailerLength;
  return `${code.slice(0, at)}/*tagged:${at}*/${code.slice(at)}`;
}

function isSealed(code: string): boolean {
  return [...code.matchAll(SEAL)].some((match) => Number(match[1]) === match.index);
}

function withCompressedCopies(texts: Record<string, string>): Record<string, string | Buffer> {
  const contents: Record<string, string | Buffer> = { ...texts };
  for (const [file, text] of Object.entries(texts)) {
    for (const [ending, [compress, expand]] of Object.entries(CODECS)) {
      if (!existsSync(file + ending)) continue;
      if (!compress) throw new Error(`this Node cannot write its ${ending} copy`);
      // One that holds something else is no copy, and could not be built again.
      const isCopy = orNothing(() => expand(readFileSync(file + ending)).equals(readFileSync(file)));
      if (isCopy) contents[file + ending] = compress(text);
    }
  }
  return contents;
}
