// Compares the findings of a run with the baseline, and works out the baseline's next version.
import { join } from 'node:path';
import { fileOfKey, keyWithinFile, subjectOfKey } from '../../../src/analysis/key-parts';
import type { Finding } from '../../../src/report/finding';
import type { Baseline, Counts } from './baseline-file';
import { pathFrom } from './project';
import { sitesWith, type Sites } from './sources';

/** Where the paths in keys start. */
export interface Roots {
  root: string;
  /** `root`, and the packages below it that are in no workspace. In version 1, a path may start at any of them. */
  projects: string[];
}

export interface Comparison {
  /** The findings that the baseline does not allow. */
  fresh: Finding[];
  /** Entries whose code is gone, each with the key of the finding that it now stands for. */
  moved: [from: string, to: string][];
  /** Entries whose code is gone or no longer drops its promise. */
  mended: string[];
}

/** A finding's key in version 2. */
export function keyFromRoot({ key, site }: Finding, root: string): string {
  return pathFrom(root, site.file) + keyWithinFile(key);
}

export function compare(findings: Finding[], baseline: Baseline, roots: Roots): Comparison {
  const keyIn = (finding: Finding) => (baseline.version === 1 ? finding.key : keyFromRoot(finding, roots.root));
  const seen = countsOf(findings.map(keyIn));
  const unmet = [...baseline.counts]
    .filter(([key, count]) => (seen.get(key) ?? 0) < count)
    .map(([key, count]) => {
      const { all, open } = totalOf(placesOf(key, baseline, roots).map(({ sites }) => sites));
      const left = (sites: number) => count - Math.max(sites, seen.get(key) ?? 0);
      return { key, gone: left(all), closed: left(open) };
    });

  const allowed: Counts = new Map(baseline.counts);
  const moved: Comparison['moved'] = [];
  for (const key of findings.map(keyIn)) {
    const isOver = (seen.get(key) ?? 0) > (allowed.get(key) ?? 0);
    const earlier = isOver && unmet.find((entry) => entry.gone > 0 && mayHaveMoved(entry.key, key));
    if (!earlier) continue;
    earlier.gone--;
    earlier.closed--;
    allowed.set(key, (allowed.get(key) ?? 0) + 1);
    moved.push([earlier.key, key]);
  }

  // A key has no position. So when it has more findings than before, any may be the new one, and all are listed.
  const fresh = findings.flatMap((finding) => {
    const [now = 0, before = 0] = [seen.get(keyIn(finding)), allowed.get(keyIn(finding))];
    const remark = before ? ` The baseline allows ${before} of the ${now} such findings in this function.` : '';
    return now > before ? { ...finding, advice: finding.advice + remark } : [];
  });
  return { fresh, moved, mended: unmet.filter(({ closed }) => closed > 0).map(({ key }) => key) };
}

/** An entry that the run did not meet stays for as long as its site may float. */
export function updated(baseline: Baseline, findings: Finding[], roots: Roots): Baseline {
  const counts = countsOf(findings.map((finding) => keyFromRoot(finding, roots.root)));
  const seenAsBefore = baseline.version === 1 ? countsOf(findings.map(({ key }) => key)) : counts;
  for (const [oldKey, before] of baseline.counts) {
    if ((seenAsBefore.get(oldKey) ?? 0) >= before) continue;
    for (const { key, sites } of placesOf(oldKey, baseline, roots)) {
      const kept = Math.min(before, sites.open);
      if (kept > (counts.get(key) ?? 0)) counts.set(key, kept);
    }
  }
  // With one project the two versions have the same keys, and earlier releases can read only the first.
  const isOneProject = roots.projects.length === 1 && findings.every((one) => one.key === keyFromRoot(one, roots.root));
  return { ...baseline, version: isOneProject ? baseline.version : 2, counts, repeated: [] };
}

/** It has the same callee, and kept either its file or the functions around it. */
function mayHaveMoved(from: string, to: string): boolean {
  const keptEither = fileOfKey(from) === fileOfKey(to) || keyWithinFile(from) === keyWithinFile(to);
  return keptEither && subjectOfKey(from) === subjectOfKey(to);
}

/** Each file that an entry may be about, with the entry's key in version 2. */
function placesOf(key: string, { version }: Baseline, { root, projects }: Roots): { key: string; sites: Sites }[] {
  return (version === 1 ? projects : [root]).map((project) => {
    const file = join(project, fileOfKey(key));
    return { key: pathFrom(root, file) + keyWithinFile(key), sites: sitesWith(key, file) };
  });
}

function totalOf(list: Sites[]): Sites {
  return list.reduce((sum, { all, open }) => ({ all: sum.all + all, open: sum.open + open }));
}

function countsOf(keys: string[]): Counts {
  const counts: Counts = new Map();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}
