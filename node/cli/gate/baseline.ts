// Compares the findings of a run with the baseline, and works out the baseline's next version.
import { join } from 'node:path';
import { fileOfKey, keyWithinFile } from '../../../src/analysis/key-parts';
import type { Finding } from '../../../src/report/finding';
import { pathFrom } from '../../platform/path';
import type { Baseline, Counts } from './baseline-file';
import { siteOf, sitesIn, sitesWith, type Sites } from './sources';

/** Where the paths in keys start. */
export interface Roots {
  root: string;
  /** `root`, and the packages below it that are in no workspace. In version 1, a path may start at any of them. */
  projects: string[];
}

export interface Comparison {
  /** The findings that the baseline does not allow. */
  fresh: Finding[];
  /** Entries whose function was renamed or moved, each with the key that it has now. */
  moved: [from: string, to: string][];
  /** Entries whose code is gone or no longer drops its promise. */
  mended: string[];
}

/** A file that an entry may be about, with the entry's key in version 2. */
interface Home {
  file: string;
  key: string;
  sites: Sites;
}

/** A finding's key in version 2. */
export function keyFromRoot({ key, site }: Finding, root: string): string {
  return pathFrom(root, site.file) + keyWithinFile(key);
}

export function compare(findings: Finding[], baseline: Baseline, roots: Roots): Comparison {
  const { counts, moved, seen, keyOf } = inTodaysKeys(baseline, findings, roots);

  const fresh = findings.flatMap((finding) => {
    const key = keyOf(finding);
    const [now = 0, allowed = 0] = [seen.get(key), counts.get(key)];
    const withRemark = (remark: string) => ({ ...finding, advice: `${finding.advice} ${remark}` });
    if (!allowed) return finding;
    if (replacesMended(finding, baseline.hashes.get(key)))
      return withRemark('The line that the baseline allows in this function is mended, and this is another.');
    if (isAdded(finding, baseline.hashes.get(key)))
      return withRemark('The baseline allows another such line in this function.');
    // A key has no position. So when it has more findings than before, any may be the new one, and all are listed.
    return now > allowed
      ? withRemark(`The baseline allows ${allowed} of the ${now} such findings in this function.`)
      : [];
  });
  const isMended = (key: string, count: number) =>
    count > (seen.get(key) ?? 0) && count > totalOf(homesOf(key, baseline, roots), 'open');
  return { fresh, moved, mended: [...counts].filter((entry) => isMended(...entry)).map(([key]) => key) };
}

/** An entry that the run did not meet stays for as long as its site may float. */
export function updated(baseline: Baseline, findings: Finding[], roots: Roots): Baseline {
  const counts = countsOf(findings.map((finding) => keyFromRoot(finding, roots.root)));
  const stored = inTodaysKeys(baseline, findings, roots);
  for (const [oldKey, before] of stored.counts) {
    if ((stored.seen.get(oldKey) ?? 0) >= before) continue;
    for (const { key, sites } of homesOf(oldKey, baseline, roots)) {
      const kept = Math.min(before, sites.open);
      if (kept > (counts.get(key) ?? 0)) counts.set(key, kept);
    }
  }
  const hashes = new Map(
    [...counts.keys()].map((key) => [key, sitesWith(key, join(roots.root, fileOfKey(key))).hashes]),
  );
  // With one project the two versions have the same keys, and earlier releases can read only the first.
  const isOneProject = roots.projects.length === 1 && findings.every((one) => one.key === keyFromRoot(one, roots.root));
  return { ...baseline, version: isOneProject ? baseline.version : 2, counts, hashes, repeated: [] };
}

/** The baseline's counts, each under the key that its site has in today's source. `seen` has the run's counts. */
function inTodaysKeys(baseline: Baseline, findings: Finding[], roots: Roots) {
  const keyOf = (finding: Finding) => (baseline.version === 1 ? finding.key : keyFromRoot(finding, roots.root));
  const seen = countsOf(findings.map(keyOf));
  const counts: Counts = new Map(baseline.counts);
  const countOf = (key: string) => counts.get(key) ?? 0;
  const move = (from: string, to: string) => counts.set(from, countOf(from) - 1).set(to, countOf(to) + 1);

  // An entry with no hashes may have been keyed by the compiled code.
  const isSpare = (key: string) => countOf(key) > (seen.get(key) ?? 0) && !baseline.hashes.has(key);
  for (const finding of findings) {
    const key = keyOf(finding);
    const compiled = finding.compiledKeys?.map((one) => keyOf({ ...finding, key: one })).find(isSpare);
    if (compiled && (seen.get(key) ?? 0) > countOf(key)) move(compiled, key);
  }

  const moved: Comparison['moved'] = [];
  const filesFound = findings.map((finding) => [finding.site.file, fileOfKey(keyOf(finding))] as const);
  for (const [from, hashes] of baseline.hashes) {
    if (countOf(from) <= (seen.get(from) ?? 0)) continue;
    const homes = homesOf(from, baseline, roots);
    const gone = countOf(from) - Math.max(totalOf(homes, 'all'), seen.get(from) ?? 0);
    if (gone <= 0) continue;
    const files = new Map([...homes.map(({ file }) => [file, fileOfKey(from)] as const), ...filesFound]);
    const isUnclaimed = (key: string, hash: string) => key !== from && !baseline.hashes.get(key)?.includes(hash);
    for (const to of keysWithHashes(hashes, files, isUnclaimed).slice(0, gone)) {
      move(from, to);
      moved.push([from, to]);
    }
  }
  return { counts, moved, seen, keyOf };
}

/** The keys of the sites that have the same code, in the same body. `files` gives each file its path in a key. */
function keysWithHashes(
  hashes: string[],
  files: Map<string, string>,
  accepts: (key: string, hash: string) => boolean,
): string[] {
  return [...files].flatMap(([file, path]) =>
    (sitesIn(file) ?? [])
      .filter((site) => hashes.includes(site.hash()) && site.mayFloat() && accepts(path + site.key, site.hash()))
      .map(({ key }) => path + key),
  );
}

/** The source has more sites with this key than were recorded, and this is one of the new ones. The old may not have run. */
function isAdded(finding: Finding, recorded: string[] | undefined): boolean {
  const code = codeOf(siteOf(finding)?.hash());
  if (!recorded || !code) return false;
  const now = sitesWith(finding.key, finding.site.file).hashes;
  const withSameCode = (hashes: string[]) => hashes.filter((hash) => hash.startsWith(code)).length;
  return now.length > recorded.length && withSameCode(now) > withSameCode(recorded);
}

/** Its code was not recorded, and each line that was is still there and no longer floats. So it is no edit of one of them. */
function replacesMended(finding: Finding, recorded: string[] = []): boolean {
  const own = siteOf(finding);
  if (!own || !recorded.length) return false;
  const sites = sitesIn(finding.site.file)?.filter(({ key }) => key === own.key) ?? [];
  return recorded.every((hash) => {
    const same = sites.filter((site) => codeOf(site.hash()) === codeOf(hash));
    return same.length > 0 && !same.some((site) => site === own || site.mayFloat());
  });
}

/** The part of a hash that stands for the site's own code. */
function codeOf(hash = ''): string {
  return hash.split('-')[0] as string;
}

function homesOf(key: string, { version, hashes }: Baseline, { root, projects }: Roots): Home[] {
  // An entry with hashes has the key of its source, and stands for its own sites.
  const mayBeMeant = (site: { key: string }) => !hashes.has(key) && !hashes.has(fileOfKey(key) + site.key);
  return (version === 1 ? projects : [root]).map((project) => {
    const file = join(project, fileOfKey(key));
    return { file, key: pathFrom(root, file) + keyWithinFile(key), sites: sitesWith(key, file, mayBeMeant) };
  });
}

function totalOf(homes: Home[], which: 'all' | 'open'): number {
  return homes.reduce((sum, { sites }) => sum + sites[which], 0);
}

function countsOf(keys: string[]): Counts {
  const counts: Counts = new Map();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}
