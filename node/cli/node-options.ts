// The value of NODE_OPTIONS that makes a Node process load the tracer.
import { join, sep } from 'node:path';
import { CARRYING_FOLDER, folderCarrying } from '../platform/carried-variables';
import { quote } from '../platform/quote';
import { withSlashes } from '../../src/source/slashes';

export const PACKAGE_FOLDER = join(__dirname, '..');

/** Under Yarn Plug'n'Play our files are in an archive, which Node can read only after this preload. */
const YARN_PRELOAD = /(?:--require|-r)[ =](?:"[^"]*\.pnp\.c?js"|\S*\.pnp\.c?js(?!\S))/;

/** Ours comes as early as it can, so that other preloads are traced too. */
export function withPreload(options: string | undefined, env: NodeJS.ProcessEnv): string {
  const others = withoutPreload(options);
  const yarn = YARN_PRELOAD.exec(others)?.[0] ?? activeYarnPreload();
  return [yarn, preloadFlag(folderCarrying(env)), others.replace(YARN_PRELOAD, '').trim()].filter(Boolean).join(' ');
}

export function withoutPreload(options = ''): string {
  return options.replace(CARRYING_FOLDER, '').replaceAll(preloadFlag(), '').trim();
}

function preloadFlag(folder = ''): string {
  return `--require ${quote(`${__dirname}${sep}${folder}preload.cjs`)}`;
}

/** How the user's shell spells the variable's present value. */
export const OLD_NODE_OPTIONS = process.platform === 'win32' ? '%NODE_OPTIONS%' : '$NODE_OPTIONS';

/** What to write before a command, in the user's shell, so that it runs with these options. */
export function settingNodeOptions(value: string): string {
  return process.platform === 'win32' ? `set "NODE_OPTIONS=${value}" &&` : `NODE_OPTIONS=${JSON.stringify(value)}`;
}

/** Bun ignores NODE_OPTIONS, and has a variable of its own. */
export function withBunPreload(options = ''): string {
  // Bun takes a path with a space only when the quotes are around the whole flag.
  const preload = quote(`--preload=${withSlashes(join(__dirname, 'production.cjs'))}`);
  return options.includes(preload) ? options : `${preload} ${options}`.trim();
}

function activeYarnPreload(): string | undefined {
  return process.versions.pnp && `--require ${quote(require.resolve('pnpapi'))}`;
}
