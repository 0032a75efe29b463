// Finds the root of the npm, Yarn, pnpm, Bun or Deno workspace that a folder belongs to.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch/posix';
import { orNothing } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import { foldersAbove, pathFrom } from './path';
import { readRegularFile } from './regular-file';
import { readJson } from './json';
import { withoutByteOrderMark } from '../../src/source/lines';

interface Manifest {
  workspaces?: string[] | { packages?: string[] };
  workspace?: string[] | { members?: string[] };
}

interface Members {
  includes(path: string): boolean;
  excludes(path: string): boolean;
}

const MANIFESTS = ['package.json', 'deno.json', 'deno.jsonc'];
/** An item of a YAML list: in quotes, or bare. A bare one may hold commas only inside braces. */
const YAML_ITEM = /'([^']*)'|"([^"]*)"|((?:\{[^}]*\}|[^\s,[\]])+)/g;

const members = createCache<Members | undefined>(500);

/** Gives nothing for a folder that no workspace lists, such as an example inside someone's repository. */
export function workspaceAround(folder: string): string | undefined {
  const above = foldersAbove(folder);
  return above.find((root, index) => {
    const listed = members(root, () => membersOf(root));
    if (!listed) return false;
    const between = above.slice(0, index);
    const pathOf = (inner: string) => pathFrom(root, inner);
    // `!**/test/**` leaves out a package in a test folder, and not the tests of a member.
    const own = between.find((inner) => MANIFESTS.some((name) => orNothing(() => existsSync(join(inner, name)))));
    return between.map(pathOf).some(listed.includes) && !(own && listed.excludes(pathOf(own)));
  });
}

function membersOf(root: string): Members | undefined {
  const globs = globsIn(root);
  if (!globs.length) return;
  const negated = globs.filter((glob) => glob.startsWith('!'));
  return {
    includes: matcherOf(globs.filter((glob) => !negated.includes(glob))),
    excludes: matcherOf(negated.map((glob) => glob.slice(1))),
  };
}

function matcherOf(globs: string[]): (path: string) => boolean {
  const patterns = globs.map((glob) => glob.replace(/^\.\/|\/+$/g, '')).filter(Boolean);
  const matches = picomatch(patterns, { dot: true });
  return (path) => matches(path);
}

function globsIn(root: string): string[] {
  const lists = MANIFESTS.map((name) => {
    const { workspaces, workspace } = readJson<Manifest>(join(root, name)) ?? {};
    if (name === 'package.json') return Array.isArray(workspaces) ? workspaces : workspaces?.packages;
    return Array.isArray(workspace) ? workspace : workspace?.members;
  });
  const yaml = readRegularFile(join(root, 'pnpm-workspace.yaml'), Infinity) ?? '';
  const globs = [...lists, packagesInYaml(withoutByteOrderMark(yaml))].flat();
  return globs.filter((glob): glob is string => typeof glob === 'string');
}

/** The list under `packages:`, written in brackets or with a dash on each line. */
function packagesInYaml(text: string): string[] {
  const list = /^packages:(.*(?:\r?\n(?![\w]).*)*)/m.exec(text.replace(/(^|\s)#.*/g, '$1'))?.[1] ?? '';
  const items = [...list.matchAll(YAML_ITEM)].map(([, single, double, bare]) => single ?? double ?? bare ?? '');
  return items.filter((item) => item !== '-');
}
