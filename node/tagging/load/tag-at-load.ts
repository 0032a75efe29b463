// Gives a module's tagged code as it loads. The parser is in a file of its own, which a full cache never needs.
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { debug, orNothing, peek } from '../../../src/runtime/attempt';
import { mapUrlOf } from '../../../src/source/map-url';
import { hasTags, NOTICE_OF_UNTAGGED_CODE } from '../../../src/syntax/tag-names';
import { exemptsFile } from '../../../src/tags/write/no-tags-comment';
import type { Dialect } from '../../../src/tags/write/typed';
import { notify } from '../../platform/notify';
import { portableName } from '../../platform/portable';
import { tellRan } from '../../tracer/deliver/run-file';
import { isAppFile } from '../app-files';
import { ownMapOf } from '../../platform/source-maps';
import type { Module } from '../module';
import { isWantedPackageFile, isWorthParsing, refusalForPackage } from '../packages';
import { cached } from './cache';
import { IS_FLOATING } from './floating';
import { packagesToTag } from './packages';
import { versionOfPackageAt } from './package-version';
import { hasRoomToTag } from './room';
import { hasTimeToTag, sayOutOfTime, timed } from './start';

/** A checksum of our sources, which the build fills in. */
declare const BUILD_ID: string;

type Tagger = typeof import('../tagger');

/** These stand in the cache for a module that needs no tag, and for one that must get none. */
const UNCHANGED = '';
const MINIFIED = '\0minified';

const LARGEST_MODULE = 10e6;
const BETTER_WAY = 'Tag it when you build it, with a plugin or with trace-dangling --write-tags.';
const OUT_OF_TIME =
  'tagging was taking too long, so some modules of this process have no tags. Each start adds to the cache: start again until this message is gone. See "The cache" in docs/production.md.';

/** The program is better off with no tags in this module, and its user should know. */
class Refusal extends Error {}

/** The module is left for a later start. */
class OutOfTime extends Error {}

let tagger: Tagger | undefined;

/** A module that cannot be tagged loads as it is, so that the runtime reports any syntax error itself. */
export function tagAtLoad(code: string, file: string, dialect?: Dialect): string {
  let isInPackage = false;
  try {
    if (!isAbsolute(file)) return code;
    isInPackage = !isAppFile(file);
    if (IS_FLOATING && !isInPackage) tellRan(file);
    if (isInPackage && !isWantedPackageFile(packagesToTag(), file)) return code;
    const module = { code, file, dialect, root: dirname(process.argv[1] ?? file) };
    const tagged = isInPackage ? tagPackageFile(module) : tagAppFile(module);
    if (tagged === MINIFIED) throw new Refusal('it is minified, and its source map on the disk would no longer fit');
    return tagged || code;
  } catch (error) {
    if (error instanceof OutOfTime) {
      sayOutOfTime(OUT_OF_TIME);
      return isInPackage ? code : `${code}\n${NOTICE_OF_UNTAGGED_CODE}`;
    }
    const problem = `${file} was left without tags: ${String(peek(error, 'message'))}`;
    const isNews = error instanceof Refusal && !isInPackage && !hasTags(code) && !exemptsFile(code);
    if (isNews) notify(`${problem}. ${BETTER_WAY}`);
    else debug(`trace-dangling: ${problem}`);
    return code;
  }
}

function tagAppFile(given: Module): string {
  const { code, file, root, dialect } = given;
  const mapUrl = mapUrlOf(code);
  if (isTaggedAlready(code, mapUrl)) return UNCHANGED;
  // An inline map is part of the code.
  const map = mapUrl?.startsWith('data:') ? undefined : mapOnDisk(given);
  // Only a bundle holds packages, and only its map says where.
  const packages = mapUrl || map ? packagesToTag() : undefined;
  const settings = JSON.stringify([portableName(file, root), dialect, IS_FLOATING, packages]);
  return cached(file, [BUILD_ID, settings, map ?? '', code], () => {
    if (!hasTimeToTag('app')) throw new OutOfTime();
    return timed(() => tagUnlessMinified({ ...given, floating: IS_FLOATING, packages }, map));
  });
}

/**
 * Packages have many files and large maps. So a map is read only to tag, and is rewritten only if Node will use it.
 * In the cache, the package's version stands for the map, which an upgrade may change while the code stays the same.
 */
function tagPackageFile(module: Module): string {
  const { code, file, dialect } = module;
  if (!isWorthParsing(packagesToTag(), code)) return UNCHANGED;
  const rewritesMap = process.sourceMapsEnabled !== false;
  return cached(file, [BUILD_ID, `${versionOfPackageAt(file)} ${dialect} ${rewritesMap}`, code], () => {
    if (isTaggedAlready(code, mapUrlOf(code))) return UNCHANGED;
    const refusal = refusalForPackage(code);
    if (refusal) throw new Refusal(refusal);
    if (!hasTimeToTag('package')) throw new OutOfTime();
    return timed(() => taggerFor(module, mapOnDisk(module)).tagForLoading({ ...module, packages: true }, rewritesMap));
  });
}

/** With a map, the tagger can tell which of a bundle's sources have tags, and adds them to the others. */
function isTaggedAlready(code: string, mapUrl: string | undefined): boolean {
  return !mapUrl && hasTags(code);
}

function mapOnDisk({ file, code }: Module): string | undefined {
  return orNothing(() => ownMapOf(file, code)?.json);
}

function tagUnlessMinified(module: Module, map: string | undefined): string {
  const { isMinifiedWithMapOnDisk, tagForLoading } = taggerFor(module, map);
  return isMinifiedWithMapOnDisk(module) ? MINIFIED : tagForLoading(module, true);
}

/** Refuses a module that is too large to tag. */
function taggerFor({ code }: Module, map: string | undefined): Tagger {
  if (code.length > LARGEST_MODULE) throw new Refusal(`it is over ${LARGEST_MODULE / 1e6} MB`);
  if (!hasRoomToTag(code, map)) throw new Refusal('tagging it might not fit in the free memory');
  return (tagger ??= createRequire(__filename)(join(__dirname, 'tagger.cjs')) as Tagger);
}
