// What today's source says of a baseline's entry. A run sees only the code that ran, so the rest is read.
import { readFileSync } from 'node:fs';
import { keyWithinFile } from '../../../src/analysis/key-parts';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { endingIn, SCRIPT } from '../../../src/source/extensions';
import { ownMapOf } from '../../platform/source-maps';
import type { KeyedSite } from '../../tagging/keyed-sites';

/** How many sites have a key, and how many of those may still float. When unsure, there is no limit. */
export interface Sites {
  all: number;
  open: number;
}

const NONE: Sites = { all: 0, open: 0 };
const UNKNOWN: Sites = { all: Infinity, open: Infinity };

const sources = createCache<string | undefined>(20);
const sitesByFile = createCache<KeyedSite[] | undefined>(10_000);

export function sitesWith(key: string, file: string): Sites {
  const source = sources(file, () => orNothing(() => readFileSync(file, 'utf8')));
  if (source === undefined) return NONE;
  const sites = sitesByFile(file, () => orNothing(() => readSites(source, file)));
  if (!sites) return hasNames(source, key) ? UNKNOWN : NONE;
  const found = sites.filter((site) => asWritten(site.key) === asWritten(keyWithinFile(key)));
  return { all: found.length, open: found.filter(({ mayFloat }) => mayFloat).length };
}

/** A compiler may turn the function in `<Form>{() => …}</Form>` into a property, which gives it a name. */
function asWritten(key: string): string {
  return key.replaceAll(' > children > ', ' > ');
}

function readSites(source: string, file: string): KeyedSite[] | undefined {
  if (!endingIn(SCRIPT).test(file)) return;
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
