// `--update-baseline`. A run sees only the code that ran, so an entry that it did not meet stays until its code is mended.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileOfKey } from '../../../src/analysis/key-parts';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { endingIn, SCRIPT } from '../../../src/source/extensions';
import { countByKey, type Baseline } from './baseline';
import type { Finding } from '../../../src/report/finding';

/** A repository that is no workspace may hold projects this many folders down. Their keys start from their own roots. */
const PROJECT_DEPTH = 2;

const sources = createCache<string>(20);
const keysByFile = createCache<string[] | undefined>(1000);

export function updated(old: Baseline, findings: Finding[], root: string): Baseline {
  const counts = countByKey(findings);
  const roots = old.size ? projectsIn(root, PROJECT_DEPTH) : [];
  for (const [key, before] of old) {
    const seen = counts.get(key) ?? 0;
    const kept = seen < before ? Math.min(before, dropsLeftFor(key, roots)) : 0;
    if (kept > seen) counts.set(key, kept);
  }
  return counts;
}

/** How many places in the source can still be a finding with this key. When unsure, there is no limit. */
function dropsLeftFor(key: string, roots: string[]): number {
  const file = roots.map((root) => join(root, fileOfKey(key))).find(existsSync);
  if (!file) return 0;
  const source = sources(file, () => readFileSync(file, 'utf8'));
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { keysOfOpenSites } = require('./tagger.cjs') as typeof import('../../tagging/tagger');
  const read = () => orNothing(() => keysOfOpenSites(source, fileOfKey(key)));
  const keys = endingIn(SCRIPT).test(file) && keysByFile(file, read);
  if (keys) return keys.filter((other) => other === key).length;
  // A component cannot be parsed here, so its entry stays while its names do.
  const words =
    key
      .slice(fileOfKey(key).length)
      .replace(/callback of|another/g, '')
      .match(/[\w$]+/g) ?? [];
  return words.every((word) => source.includes(word)) ? Infinity : 0;
}

function projectsIn(folder: string, depth: number): string[] {
  const inner = depth ? (orNothing(() => readdirSync(folder, { withFileTypes: true })) ?? []) : [];
  const below = inner.filter((entry) => entry.isDirectory() && !/^(node_modules|\.)/.test(entry.name));
  const projects = below.flatMap(({ name }) => projectsIn(join(folder, name), depth - 1));
  return depth === PROJECT_DEPTH || existsSync(join(folder, 'package.json')) ? [folder, ...projects] : projects;
}
