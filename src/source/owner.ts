import { withSlashes } from './slashes';

/** Whose code a frame is in. `tool`: a compiler's helper, a bundler's runtime, or what a map says to ignore. */
export type Owner = 'app' | 'package' | 'tool' | 'runner' | 'runtime';

const OURS =
  /(^|[^\w-])trace-(dangling|unhandled)[\\/](dist[\\/]|(register|browser|browser-tags)\.js)|[\\/]deps\/trace-(dangling|unhandled)/;
/** Packages of helpers that compiled code calls, and of stand-ins for built-ins. */
const HELPER_PACKAGES = new Set([
  'tslib',
  '@babel/runtime',
  '@swc/helpers',
  '@oxc-project/runtime',
  'regenerator-runtime',
  'core-js',
  'zone.js',
]);
/** The names that bundlers give to code of their own. */
const BUNDLER_CODE =
  /\/webpack\/(runtime|bootstrap|startup)\b|\[turbopack]|\/@vite\/client|\/@react-refresh|(^|\/)(\0|%00|__x00__)/;

const IN_NODE_MODULES = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/;
/** `…/npm/<registry>/<name>/<version>/` */
const IN_DENOS_CACHE = /\/npm\/[\w-]+(?:\.[\w-]+)+\/((?:@[^/]+\/)?[^/]+)\/\d+\.\d+\.\d+[^/]*\//;

/** `https://unpkg.com/name@1.2.3/` and `https://cdn.jsdelivr.net/npm/@scope/name@1/`, or cdnjs's `/ajax/libs/name/1.2.3/` */
const ON_A_CDN =
  /^https?:\/\/[^/]+\/(?!@fs\/)(?:(?:[^@]*\/)?((?:@[^/@]+\/)?[^/@]+)@(?:[\^~]?\d[\d.]*(?:-[^/]*)?|latest|next)(?:\/|$)|ajax\/libs\/([^/]+)\/\d)/;

export function ownerOf(file: string, runners?: RegExp): Owner {
  if (!file || /^(node|ext|wasm):|^(native|self-hosted|\[[a-z ]+]-wrapper)$/.test(file)) return 'runtime';
  if (BUNDLER_CODE.test(file)) return 'tool';
  const folder = installedFolderOf(file);
  if (!folder) return 'app';
  if (HELPER_PACKAGES.has(folder)) return 'tool';
  return runners?.test(folder) ? 'runner' : 'package';
}

/** The innermost package on a path. Gives nothing for a tool's cache, such as `.vite`, whose files are chunks. */
export function packageOf(file: string): string | undefined {
  const folder = installedFolderOf(file);
  return folder?.startsWith('.') ? undefined : folder;
}

/** The folder of the innermost package in `node_modules`, spelled as it is in `file`. */
export function packageFolderOf(file: string): string | undefined {
  const match = IN_NODE_MODULES.exec(withSlashes(file));
  return match ? file.slice(0, match[0].length) : undefined;
}

export function isTracersFile(file: string): boolean {
  return OURS.test(file);
}

/** The tagger asks about one file thousands of times in a row. */
let latest: { file: string; folder?: string } = { file: '' };

function installedFolderOf(file: string): string | undefined {
  if (latest.file !== file) latest = { file, folder: findInstalledFolder(file) };
  return latest.folder;
}

function findInstalledFolder(file: string): string | undefined {
  const path = withSlashes(file.replace(/\?.*/, '')).replaceAll('%40', '@');
  const match = IN_NODE_MODULES.exec(path) ?? IN_DENOS_CACHE.exec(path) ?? ON_A_CDN.exec(path);
  return match?.[1] ?? match?.[2];
}
