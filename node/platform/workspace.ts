// Finds the root of the npm, Yarn, pnpm, Bun or Deno workspace that a folder belongs to.
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { orNothing } from '../../src/runtime/attempt';
import { createCache } from '../../src/runtime/cache';
import { foldersAbove } from './path';

interface Manifest {
  workspaces?: string[] | { packages?: string[] };
  workspace?: string[] | { members?: string[] };
}

const members = createCache<RegExp[]>(500);

/** Gives nothing for a folder that no workspace lists, such as an example inside someone's repository. */
export function workspaceAround(folder: string): string | undefined {
  return foldersAbove(folder).find((root) => {
    const path = `${relative(root, folder).replaceAll('\\', '/')}/`;
    return members(root, () => globsIn(root).map(patternOf)).some((pattern) => pattern.test(path));
  });
}

function globsIn(root: string): string[] {
  const read = (name: string) =>
    orNothing(() => existsSync(join(root, name)) && readFileSync(join(root, name), 'utf8')) || '';
  const manifest = (name: string): Manifest => orNothing(() => JSON.parse(read(name) || '{}') as Manifest) ?? {};
  const { workspaces } = manifest('package.json');
  const { workspace } = manifest('deno.json');
  const lists = [
    Array.isArray(workspaces) ? workspaces : workspaces?.packages,
    Array.isArray(workspace) ? workspace : workspace?.members,
    packagesInYaml(read('pnpm-workspace.yaml')),
  ];
  return lists.flat().filter((glob): glob is string => typeof glob === 'string' && !glob.startsWith('!'));
}

/** The list under `packages:`, written in brackets or with a dash on each line. */
function packagesInYaml(text: string): string[] {
  const list = /^packages:(.*(?:\r?\n(?![\w]).*)*)/m.exec(text.replace(/(^|\s)#.*/g, '$1'))?.[1] ?? '';
  return list.split(/[\n,[\]]/).flatMap((item) => item.replace(/^\s*-\s|['"]/g, '').trim() || []);
}

/** Matches the path of a member's folder, or of any folder inside it. */
function patternOf(glob: string): RegExp {
  const escaped = glob.replace(/^\.\/|\/$/g, '').replace(/[.+?^${}()|[\]\\]/g, '\\$&');
  return new RegExp(`^${escaped.replace(/\*\*?/g, (stars) => (stars === '*' ? '[^/]+' : '.+'))}/`);
}
