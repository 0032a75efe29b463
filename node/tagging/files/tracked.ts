// Which files git tracks.
import { execFileSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { refuse } from '../../../src/report/options';
import { orNothing } from '../../../src/runtime/attempt';
import { createCache } from '../../../src/runtime/cache';
import { foldersAbove } from '../../platform/path';
import { pathsInIndexOf } from './git-index';

interface Repository {
  root: string;
  dotGit: string;
  /** The environment in which git, started in `root`, finds this repository. */
  env: NodeJS.ProcessEnv;
}

const tracked = createCache<Set<string>>(50);
let named: Repository[] | undefined;

export function isTrackedByGit(file: string): boolean {
  named ??= repositoryNamedByVariables();
  return [...named, ...repositoryAround(file)].some((repository) => {
    const paths = tracked(`${repository.dotGit}\n${repository.root}`, () => new Set(pathsTrackedIn(repository)));
    const pathOf = (absolute: string) => relative(repository.root, absolute).replaceAll('\\', '/');
    return paths.has(pathOf(file)) || foldersAbove(dirname(file)).some((folder) => paths.has(`${pathOf(folder)}/`));
  });
}

/** The nearest one decides, so a submodule's files count too. */
function repositoryAround(file: string): Repository[] {
  const root = foldersAbove(dirname(file)).find((folder) => existsSync(join(folder, '.git')));
  if (!root) return [];
  const others = Object.entries(process.env).filter(([name]) => !/^GIT_(DIR|WORK_TREE|INDEX_FILE)$/.test(name));
  const dotGit = join(root, '.git');
  return [{ root, dotGit, env: Object.fromEntries(others) }];
}

function repositoryNamedByVariables(): Repository[] {
  const { GIT_DIR, GIT_WORK_TREE = '.', GIT_INDEX_FILE } = process.env;
  if (!GIT_DIR || !existsSync(GIT_DIR)) return [];
  const root = realpathSync(git(['rev-parse', '--show-toplevel'], '.', process.env)?.trim() ?? GIT_WORK_TREE);
  const dotGit = resolve(GIT_DIR);
  const variables = { GIT_DIR: dotGit, GIT_WORK_TREE: root, GIT_INDEX_FILE: GIT_INDEX_FILE && resolve(GIT_INDEX_FILE) };
  return [{ root, dotGit, env: { ...process.env, ...variables } }];
}

function pathsTrackedIn({ root, dotGit, env }: Repository): string[] {
  return (
    git(['ls-files', '-z'], root, env)?.split('\0') ??
    orNothing(() => pathsInIndexOf(dotGit)) ??
    refuse(`cannot read git's index in ${root}, to tell sources from output`)
  );
}

/** Gives nothing when git is missing, or refuses. */
function git(args: string[], cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  return orNothing(() => execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: Infinity }));
}
