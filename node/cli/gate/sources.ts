// What today's source says of a finding or of a baseline's entry. A run sees only the code that ran, so the rest is read.
import { readFileSync } from 'node:fs';
import { fileOfKey, KEY_SEPARATOR, keyWithinFile, subjectOfKey } from '../../../src/analysis/key-parts';
import type { Finding } from '../../../src/report/finding';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { endingIn, SCRIPT } from '../../../src/source/extensions';
import { ownMapOf } from '../../platform/source-maps';
import type { KeyedSite } from '../../tagging/keyed-sites';

/** How many sites have a key, and how many of those may still float. When unsure, there is no limit. */
export interface Sites {
  all: number;
  open: number;
  /** The hash of each that may float. */
  hashes: string[];
}

const NONE: Sites = { all: 0, open: 0, hashes: [] };
const UNKNOWN: Sites = { all: Infinity, open: Infinity, hashes: [] };

/** For the function in `<Form>{() => …}</Form>`, and for the fields of a class. */
const ADDED_SCOPES = new Set(['children', 'constructor']);

const sources = createCache<string | undefined>(20);
const sitesByFile = createCache<KeyedSite[] | undefined>(10_000);

/** The finding with the key that its source gives. A compiler renames imports and functions, each in its own way. */
export function withKeyOfSource(finding: Finding): Finding {
  const site = siteOf(finding);
  const key = site && fileOfKey(finding.key) + site.key;
  return key && key !== finding.key
    ? { ...finding, key, compiledKeys: [...(finding.compiledKeys ?? []), finding.key] }
    : finding;
}

/** A source map may put a site anywhere in its expression, so the nearest that could be it is taken. */
export function siteOf({ site: { file, line, column }, key }: Finding): KeyedSite | undefined {
  const isFunction = subjectOfKey(key).startsWith('callback of ');
  const onLine = sitesIn(file)?.filter((site) => site.frame.line === line && site.isFunction === isFunction) ?? [];
  const distanceTo = ({ frame }: KeyedSite) => Math.abs(frame.column - column);
  return onLine
    .filter((site) => distanceTo(site) === 0 || site.mayFloat())
    .sort((one, other) => distanceTo(one) - distanceTo(other))[0];
}

/** With `mayBeMeant`, a key that no site has is taken to be of compiled code, and to stand for the sites that this allows. */
export function sitesWith(key: string, file: string, mayBeMeant: (site: KeyedSite) => boolean = () => false): Sites {
  const source = sourceOf(file);
  if (source === undefined) return NONE;
  const sites = sitesIn(file);
  if (!sites) return hasNames(source, key) ? UNKNOWN : NONE;
  const exact = sites.filter((site) => site.key === keyWithinFile(key));
  const found = exact.length
    ? exact
    : sites.filter((site) => mayBeMeant(site) && mayCompileTo(site, keyWithinFile(key)));
  const hashes = exact.filter((site) => site.mayFloat()).map((site) => site.hash());
  return { all: found.length, open: found.filter((site) => site.mayFloat()).length, hashes };
}

/** Gives nothing for a file that cannot be parsed. */
export function sitesIn(file: string): KeyedSite[] | undefined {
  return sitesByFile(file, () => orNothing(() => readSites(sourceOf(file), file)));
}

/** A compiler renames an import, drops the name of a function or makes it `_save2`, and adds functions of its own. */
function mayCompileTo(site: KeyedSite, compiledKey: string): boolean {
  const stemOf = (name: string) => name.replace(/^_|\d+$/g, '');
  const stems = site.key.split(KEY_SEPARATOR).map(stemOf);
  const isOfSite = (name: string) => ADDED_SCOPES.has(name) || stems.includes(stemOf(name));
  const isSameCallee = subjectOfKey(site.key) === subjectOfKey(compiledKey) || site.mayLoseCalleeName();
  return isSameCallee && compiledKey.split(KEY_SEPARATOR).slice(0, -1).every(isOfSite);
}

function sourceOf(file: string): string | undefined {
  return sources(file, () => orNothing(() => readFileSync(file, 'utf8')));
}

function readSites(source: string | undefined, file: string): KeyedSite[] | undefined {
  if (source === undefined || !endingIn(SCRIPT).test(file)) return;
  // A finding in a built file is named by its source.
  if (ownMapOf(file, source)) return [];
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('./tagger.cjs') as typeof import('../../tagging/tagger')).keyedSitesIn(source, file);
}

/** A component cannot be parsed here, so its entry stays while its names do. */
function hasNames(source: string, key: string): boolean {
  const words =
    keyWithinFile(key)
      .replace(/callback of|another/g, '')
      .match(/[\w$]+/g) ?? [];
  return words.every((word) => source.includes(word));
}
