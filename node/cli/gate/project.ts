// The folders that the gate's paths start from.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { orNothing } from '../../../src/runtime/attempt';
import { foldersAbove, pathFrom } from '../../platform/path';
import { rootOf } from '../../platform/portable';

/** A repository that is no workspace may hold projects this many folders down. */
const PROJECT_DEPTH = 2;

export function projectRoot(): string {
  return rootOf(process.cwd()) ?? process.cwd();
}

/** Code-scanning services want paths from here. */
export function repositoryRoot(): string {
  const { GITHUB_WORKSPACE: workspace } = process.env;
  const byGit = foldersAbove(process.cwd()).find((folder) => existsSync(join(folder, '.git')));
  return byGit ?? (workspace && isInside(process.cwd(), workspace) ? workspace : projectRoot());
}

/** Packages that are tested from their own folders may share a baseline above them. Its keys then start there. */
export function rootOfBaseline(file: string): string {
  const root = projectRoot();
  const shared = foldersAbove(dirname(file)).find((folder) => isInside(root, folder));
  const isOwn = !shared || isInside(file, root);
  return isOwn || !isInside(shared, repositoryRoot()) ? root : shared;
}

/** This folder, and each package below it that names its files from a root of its own. */
export function projectsIn(folder: string, depth = PROJECT_DEPTH): string[] {
  const inner = depth ? (orNothing(() => readdirSync(folder, { withFileTypes: true })) ?? []) : [];
  const below = inner.filter((entry) => entry.isDirectory() && !/^(node_modules|\.)/.test(entry.name));
  const projects = below.flatMap(({ name }) => projectsIn(join(folder, name), depth - 1));
  return depth === PROJECT_DEPTH || rootOf(folder) === folder ? [folder, ...projects] : projects;
}

export function isInside(path: string, folder: string): boolean {
  const way = pathFrom(folder, path);
  return !isAbsolute(way) && !`${way}/`.startsWith('../');
}
