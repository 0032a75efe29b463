// Gives a module's tagged code as it loads. The parser is in a file of its own, which a full cache never needs.
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { debug, orNothing, peek } from '../../../src/runtime/attempt';
import { mapUrlOf } from '../../../src/source/map-url';
import { hasTags } from '../../../src/syntax/tag-names';
import type { Syntax } from '../../../src/tags/write/typed';
import { portableName } from '../../platform/portable';
import { isAppFile } from '../app-files';
import { ownMapOf } from '../own-map';
import { cached } from './cache';

/** A checksum of our sources, which the build fills in. */
declare const BUILD_ID: string;

type Tagger = typeof import('../../entries/tagger');

/** Stands in the cache for a module that needs no tag. */
const UNCHANGED = '';
/** Tagging takes some forty times a text's size in memory. */
const LARGEST_MODULE = 10e6;

let tagger: Tagger | undefined;

/** A module that cannot be tagged loads as it is, so that the runtime reports any syntax error itself. */
export function tagAtLoad(code: string, file: string, syntax?: Syntax): string {
  try {
    if (!isAbsolute(file) || !isAppFile(file)) return code;
    if (code.length > LARGEST_MODULE) throw new Error(`it is over ${LARGEST_MODULE / 1e6} MB`);
    const root = dirname(process.argv[1] ?? file);
    const mapUrl = mapUrlOf(code);
    // With a map, the tagger can tell which of a bundle's sources have tags, and adds none to those.
    if (!mapUrl && hasTags(code)) return code;
    // An inline map is part of the code.
    const map = mapUrl?.startsWith('data:') ? undefined : orNothing(() => ownMapOf(file, code)?.json);
    const inputs = [BUILD_ID, file, portableName(file, root), syntax ?? '', map ?? '', code];
    return cached(inputs, () => loadTagger().tagForLoading({ code, file, root, syntax }) ?? UNCHANGED) || code;
  } catch (error) {
    debug(`trace-dangling: ${file} was left without tags: ${String(peek(error, 'message'))}`);
    return code;
  }
}

function loadTagger(): Tagger {
  return (tagger ??= createRequire(__filename)(join(__dirname, 'tagger.cjs')) as Tagger);
}
